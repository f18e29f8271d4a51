package work

import (
	"cmp"
	"context"
	"fmt"
	"runtime/pprof"
)

type running struct {
	done     <-chan struct{} // closed on cancellation
	base     context.Context // carries the caller's pprof labels
	labels   context.Context // those, and the phase
	report   func(phase string, fraction float64)
	phase    string
	span     span
	reached  float64
	recorder *Recorder // nil unless the loops are being recorded
}

// An abandonment is the panic that unwinds a computation up to Run. It spares
// every algorithm an error result that it would only pass on.
type abandonment struct {
	cause error // nil for a cancellation
}

func (a abandonment) String() string { return fmt.Sprint("abandoned: ", a.cause) }

// Must abandons the computation unless err is nil, so that [Run] or [Catch]
// returns it. It is for the failures of a disk. Workers may call it too.
func Must(err error) {
	if err != nil {
		panic(abandonment{err})
	}
}

// Catch, if it is deferred, stores the error of [Must]. It is for entry points that have no [Run].
func Catch(err *error) {
	cause := recover()
	if a, _ := cause.(abandonment); a.cause != nil {
		*err = a.cause
	} else if cause != nil {
		panic(cause)
	}
}

func Try(body func()) (err error) {
	defer Catch(&err)
	body()
	return nil
}

// Run calls body with cancellation and progress reports switched on. Once ctx
// ends, the next loop or [Check] abandons body, and Run returns ctx's error.
// Either way it frees what body took from the arenas and stops the workers.
// report may be nil.
func Run(ctx context.Context, h Holder, report func(phase string, fraction float64), body func() error) (err error) {
	s := h.space()
	if report == nil {
		report = func(string, float64) {}
	}
	s.running = running{done: ctx.Done(), base: ctx, labels: ctx, report: report, span: span{0, 1}}
	s.recorder, _ = ctx.Value(recorderKey{}).(*Recorder)
	defer MarkAll(h).Release()
	defer func() {
		Stop(h)
		s.running = running{}
		pprof.SetGoroutineLabels(ctx)
		cause := recover()
		if a, is := cause.(abandonment); is {
			err = cmp.Or(a.cause, ctx.Err())
		} else if cause != nil {
			panic(cause)
		}
	}()
	Check(h)
	return body()
}

type vouchKey struct{}

// Vouch returns a context under which [Run] takes an input as checked. It is for
// the owner of a graph that a reader has just built, who will not change its rows.
func Vouch(ctx context.Context, input any) context.Context {
	return context.WithValue(ctx, vouchKey{}, input)
}

func Vouched(h Holder, input any) bool {
	base := h.space().base
	return base != nil && base.Value(vouchKey{}) == input
}

// Check abandons the computation if it is cancelled. Parallel loops check by
// themselves; a serial loop should call it every few milliseconds.
func Check(h Holder) { checkDone(h.space().done) }

func checkDone(done <-chan struct{}) {
	select {
	case <-done:
		panic(abandonment{})
	default:
	}
}

// Phase sets the pprof label "phase" for the work that follows, on all workers.
// It does nothing outside [Run] and inside [Tasks].
func Phase(h Holder, name string) {
	if s := h.space(); s.report != nil {
		s.phase = name
		s.labels = pprof.WithLabels(s.base, pprof.Labels("phase", name))
		pprof.SetGoroutineLabels(s.labels)
		Progress(h, 0)
	}
}

// Progress reports that the given fraction of the current [Span] is done.
// What the caller of [Run] sees never decreases.
func Progress(h Holder, fraction float64) {
	if s := h.space(); s.report != nil {
		s.reached = max(s.reached, s.span.at(min(fraction, 1)))
		s.report(s.phase, s.reached)
	}
}

// Span runs body as the part from..to of the current span, so that body can
// report its own progress from 0 to 1.
func Span(h Holder, from, to float64, body func()) {
	s := h.space()
	outer := s.span
	s.span = span{outer.at(from), outer.at(to)}
	body()
	s.span = outer
	Progress(h, to)
}

type span struct{ from, to float64 }

func (s span) at(fraction float64) float64 { return s.from + fraction*(s.to-s.from) }

// pollSteps is small enough for steps that scan a long row, and large enough for short ones.
const pollSteps = 1 << 8

// Poll is [Check] for the body of a serial loop, whose steps are numbered consecutively.
func Poll[T int | int32](h Holder, step T) {
	if step&(pollSteps-1) == pollSteps-1 {
		checkOutOfLine(h)
	}
}

// checkOutOfLine keeps Poll small enough to be inlined.
//
//go:noinline
func checkOutOfLine(h Holder) { Check(h) }
