package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/cleave-graph/cleave/pipeline"
)

const (
	progressSteps    = 1000
	progressDelay    = 100 * time.Millisecond // a shorter job shows no bar
	progressInterval = 50 * time.Millisecond
)

// A progressBar follows a job, and draws only on a terminal.
type progressBar struct {
	lock     sync.Mutex // a signal closes the bar while the job reports
	terminal io.Writer
	latest   pipeline.Progress
	next     time.Time // of the next drawing
	bar      *progressbar.ProgressBar
}

func (p *progressBar) attach(w io.Writer) {
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		p.terminal, p.next = w, time.Now().Add(progressDelay)
	}
}

// position says how far the job has come, for a message.
func (p *progressBar) position() string {
	p.lock.Lock()
	defer p.lock.Unlock()
	switch {
	case p.latest.Fraction == 0 || p.latest.Fraction == 1:
		return ""
	case p.latest.Phase == "read":
		return fmt.Sprintf(" after %.0f%% of the reading", 100*p.latest.Fraction)
	}
	return fmt.Sprintf(" after %.0f%% of the computation", 100*p.latest.Fraction)
}

// during returns show for a phase that reports only fractions.
func (p *progressBar) during(phase string) func(fraction float64) {
	return func(fraction float64) { p.show(pipeline.Progress{Phase: phase, Fraction: fraction}) }
}

func (p *progressBar) show(progress pipeline.Progress) {
	p.lock.Lock()
	defer p.lock.Unlock()
	p.latest = progress
	if p.terminal == nil || time.Now().Before(p.next) {
		return
	}
	p.next = time.Now().Add(progressInterval)
	if p.bar == nil {
		p.bar = progressbar.NewOptions(progressSteps, progressbar.OptionSetWriter(p.terminal),
			progressbar.OptionSetWidth(30), progressbar.OptionSetPredictTime(false),
			progressbar.OptionShowDescriptionAtLineEnd())
	}
	p.bar.Describe(progress.Phase)
	// A full bar would refuse further drawings. A failed one is not worth an error.
	_ = p.bar.Set(min(int(progress.Fraction*progressSteps), progressSteps-1))
}

// clear takes the bar off the screen until the next report.
func (p *progressBar) clear() {
	p.lock.Lock()
	defer p.lock.Unlock()
	if p.bar != nil {
		_ = p.bar.Clear()
		p.bar = nil
	}
}

// close takes the bar off the screen for good.
func (p *progressBar) close() {
	p.lock.Lock()
	p.terminal = nil
	p.lock.Unlock()
	p.clear()
}
