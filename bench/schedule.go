package main

import (
	"math"
	"slices"
	"time"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// loopCost is charged for handing a loop to the workers and hearing back from them.
const loopCost = 5 * time.Microsecond

// A schedule replays a trace on virtual workers, by the rules of the pool in package work.
type schedule struct {
	now     time.Duration
	workers []virtualWorker
	open    []*virtualJob
	sites   map[string]*siteCost
}

// A siteCost is a call site's share of the time. The workers that are busy at a moment share it equally.
type siteCost struct {
	name          string
	calls         int
	elapsed, work float64 // in seconds
}

type virtualJob struct {
	*work.Loop
	parent                    *virtualJob
	lanes                     [][]work.Trace // the tasks that nobody has started
	unstarted, pending, seats int
}

// A frame is a worker's part in a job.
type frame struct {
	job   *virtualJob
	owner bool
	lane  int
	task  *work.Trace // nil between tasks
	step  int         // 2i before the serial code of loop i, and 2i+1 after it
}

type virtualWorker struct {
	stack []frame
	site  *siteCost // nil while it waits
	until time.Duration
}

func simulate(trace work.Trace, cores int) (time.Duration, map[string]*siteCost) {
	s := schedule{workers: make([]virtualWorker, cores), sites: map[string]*siteCost{}}
	whole := s.start(&work.Loop{Site: "the job", Seats: 1, Lanes: 1, Tasks: []work.Trace{trace}}, nil, 1)
	s.workers[0].stack = []frame{{job: whole, owner: true}}
	for {
		for changed := true; changed; {
			changed = false
			for i := range s.workers {
				for s.workers[i].site == nil && s.proceed(i) {
					changed = true
				}
			}
		}
		if whole.pending == 0 {
			return s.now, s.sites
		}
		s.elapse()
	}
}

func (s *schedule) elapse() {
	next, busy := time.Duration(math.MaxInt64), 0.0
	for _, w := range s.workers {
		if w.site != nil {
			next, busy = min(next, w.until), busy+1
		}
	}
	seconds := (next - s.now).Seconds()
	for i := range s.workers {
		if w := &s.workers[i]; w.site != nil {
			w.site.elapsed, w.site.work = w.site.elapsed+seconds/busy, w.site.work+seconds
			if w.until == next {
				w.site = nil
			}
		}
	}
	s.now = next
}

func (s *schedule) start(loop *work.Loop, parent *virtualJob, seats int) *virtualJob {
	tasks := len(loop.Tasks)
	j := &virtualJob{Loop: loop, parent: parent, unstarted: tasks, pending: tasks, seats: seats - 1}
	for i := range loop.Lanes {
		j.lanes = append(j.lanes, loop.Tasks[i*tasks/loop.Lanes:(i+1)*tasks/loop.Lanes])
	}
	s.open = append(slices.DeleteFunc(s.open, func(j *virtualJob) bool { return j.unstarted == 0 }), j)
	return j
}

func (s *schedule) site(name string) *siteCost {
	if s.sites[name] == nil {
		s.sites[name] = &siteCost{name: name}
	}
	return s.sites[name]
}

// proceed lets an idle worker take one step, if it can.
func (s *schedule) proceed(worker int) bool {
	w := &s.workers[worker]
	if len(w.stack) == 0 {
		return s.join(worker, nil)
	}
	switch f := &w.stack[len(w.stack)-1]; {
	case f.task != nil:
		s.perform(w, f)
	case f.job.unstarted > 0:
		lanes := f.job.lanes
		for f.lane %= len(lanes); len(lanes[f.lane]) == 0; {
			f.lane = (f.lane + 1) % len(lanes)
		}
		f.task, f.step, lanes[f.lane] = &lanes[f.lane][0], 0, lanes[f.lane][1:]
		f.job.unstarted--
	case f.owner && f.job.pending > 0:
		return s.join(worker, f.job)
	default:
		w.stack = w.stack[:len(w.stack)-1]
	}
	return true
}

func (s *schedule) perform(w *virtualWorker, f *frame) {
	loops, i, serial := f.task.Loops, f.step/2, f.step%2 == 0
	f.step++
	switch {
	case serial && i == len(loops):
		w.site, w.until = s.site(f.job.Site), s.now+f.task.After
	case serial:
		w.site, w.until = s.site("before "+loops[i].Site), s.now+loops[i].Before+loopCost
		w.site.calls++
	case i == len(loops):
		f.task = nil
		f.job.pending--
	default:
		seats := loops[i].Seats
		if !loops[i].Nesting && f.job.unstarted > 0 {
			seats = 1
		}
		s.site(loops[i].Site).calls++
		w.stack = append(w.stack, frame{job: s.start(&loops[i], f.job, seats), owner: true})
	}
}

func (s *schedule) join(worker int, outer *virtualJob) bool {
	for _, j := range s.open {
		inside := outer == nil
		for above := j.parent; above != nil; above = above.parent {
			inside = inside || above == outer
		}
		if inside && j.unstarted > 0 && j.seats > 0 {
			j.seats--
			s.workers[worker].stack = append(s.workers[worker].stack, frame{job: j, lane: j.Seats - 1 - j.seats})
			return true
		}
	}
	return false
}
