package embed

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Lang solves SDP-2 with the quasi-Newton method of Burer and Monteiro. Here
// each vector in turn moves to the normalized sum of its neighbours, and a little
// beyond, as in successive over-relaxation. An augmented Lagrangian keeps the
// balance: one force, a multiplier plus a penalty times the present imbalance,
// pushes every vertex in proportion to its weight.
//
// A sweep reads one vector per arc, at random, and everything else in order.

const (
	// overRelaxation needs a third fewer sweeps than 0.5 does on sparse networks.
	// From 0.8 on, meshes oscillate.
	overRelaxation = 0.7
	// The stiffness is the penalty in units of mean degree / n. It follows the
	// objective per arc: too soft, and the core of a network wanders about with
	// the force behind it; too stiff, and a mesh oscillates.
	penaltyPerObjective        = 40
	minStiffness, maxStiffness = 0.1, 4
	stepPerStiffness, maxStep  = 2, 0.6
	// damping steadies the leaves of a network, whose one edge the force nearly cancels.
	damping = 0.7
	// maxResponse bounds penalty*response over a batch. All its vertices answer
	// the same imbalance, and together they must not overshoot: that takes less
	// than (1-overRelaxation)/(1+overRelaxation).
	maxResponse = 0.15
	// stuck is the most that the gain may keep when the number of sweeps doubles.
	stuck = 0.9
	// tiny keeps a vertex that nothing pulls where it is.
	tiny = 1e-15
)

// A descent is the state of the sweeps, in the order and units of its schedule.
type descent struct {
	*schedule
	ws     *csr.Workspace
	path   *simd.Path
	stride int
	x      []float32

	over          float32   // how far a vector turns beyond the best place for it
	penalty, step float64   // the force per moment, and the share of it that joins the multiplier in a sweep
	inertia       float32   // the pull of a vertex on itself, per degree
	self          []float32 // that pull, with the damping and its own part of the penalty
	lastGain      float64

	slack      float64
	moment     []float64 // the sum of mass*x
	multiplier []float64
	force      []float32 // what the present batch feels

	totals  []float32 // for each chunk, what Move adds up
	workers []chunkBuffers
}

type chunkBuffers struct {
	sums, along, square, length []float32
	offsets                     []int64
}

func newDescent(ws *csr.Workspace, s *schedule, p *Points, slack float64) *descent {
	n, stride := len(s.vertex), Stride(p.Rank)
	d := &descent{
		schedule: s, ws: ws, path: simd.Active, stride: stride, x: work.Scratch[float32](ws, len(p.X)),
		over: overRelaxation, lastGain: math.Inf(1),
		moment: make([]float64, stride), multiplier: make([]float64, stride), force: make([]float32, stride),
	}
	d.slack = slack / d.massUnit
	d.self = work.Scratch[float32](ws, n)
	for range work.Threads(ws) {
		floats := func(perRow int) []float32 { return work.Zeroed[float32](ws, perRow*chunkRows) }
		d.workers = append(d.workers, chunkBuffers{floats(stride), floats(1), floats(1), floats(1), work.Scratch[int64](ws, chunkRows+1)})
	}
	moments := work.Zeroed[float64](ws, stride*work.Chunks(n, work.Grain))
	work.Range(ws, n, work.Grain, func(_, lo, hi int) {
		moment := moments[lo/work.Grain*stride:][:stride]
		for i := lo; i < hi; i++ {
			mass, to := d.mass[i], d.x[i*stride:][:stride]
			for k, value := range p.X[int(d.vertex[i])*stride:][:stride] {
				to[k] = value
				moment[k] += float64(float32(mass * value))
			}
		}
	})
	for at, part := range moments {
		d.moment[at%stride] += part
	}
	for k, force := range p.Force {
		d.multiplier[k] = force * d.massUnit / d.edgeUnit
	}
	d.cut(math.MaxFloat32)
	return d
}

// tune suits the penalty, the damping and the batches to the present state.
func (d *descent) tune(objective float64) {
	n := float64(len(d.vertex))
	degree := float64(max(1, len(d.adj))) / n
	stiffness := min(max(penaltyPerObjective*objective/n/degree, minStiffness), maxStiffness)
	d.penalty, d.step = stiffness*degree/n, min(stepPerStiffness*stiffness, maxStep)
	var square float64
	for _, y := range d.multiplier {
		square += float64(y * y)
	}
	penalty, damping := float32(d.penalty), float32(damping*math.Sqrt(square))
	for i, mass := range d.mass {
		d.self[i] = float32(mass*(float32(penalty*mass)+damping)) + float32(d.inertia*d.degree[i])
	}
	d.cut(maxResponse / penalty)
	d.totals = work.Scratch[float32](d.ws, 2*d.stride*len(d.chunks))
}

// calmIfStuck trades speed for stability if the vectors move no less than they
// did when it was last called: they are then going round in circles, as the hub
// of a star does, whose leaves' pulls cancel.
func (d *descent) calmIfStuck(gain float64) {
	if gain > stuck*d.lastGain {
		d.over, d.inertia = d.over*0.7, d.inertia+d.inertia+0.125
	}
	d.lastGain = gain
}

// store writes the state back to p, and returns the moment.
func (d *descent) store(p *Points) []float64 {
	work.Range(d.ws, len(d.vertex), work.Grain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			copy(p.X[int(d.vertex[i])*d.stride:][:d.stride], d.x[i*d.stride:])
		}
	})
	d.updateForce()
	for k, force := range d.force {
		p.Force[k] = float64(force) * d.edgeUnit / d.massUnit
		d.moment[k] *= d.massUnit
	}
	return d.moment
}

// updateForce sets the force to multiplier + penalty*moment, less the part that
// the slack absorbs.
func (d *descent) updateForce() {
	var square float64
	for k, moment := range d.moment {
		force := d.multiplier[k] + float64(d.penalty*moment)
		square += float64(force * force)
	}
	share := max(0, 1-d.penalty*d.slack/(math.Sqrt(square)+tiny))
	for k, moment := range d.moment {
		d.force[k] = float32(share * (d.multiplier[k] + float64(d.penalty*moment)))
	}
}

// sweep moves every vector once. It returns an estimate of what the objective
// gained, and how far the mean vector is from where the constraint wants it.
func (d *descent) sweep() (gain, excess float64) {
	var first int
	body := func(worker, task int) { d.moveChunk(&d.workers[worker], first+task) }
	for b, end := range d.batches[1:] {
		first = int(d.batches[b])
		d.updateForce()
		work.For(d.ws, int(end)-first, body)
		for at := first * d.stride; at < int(end)*d.stride; at += simd.Lanes {
			totals, moment := d.totals[2*at:][:2*simd.Lanes], d.moment[at%d.stride:][:simd.Lanes]
			for k := range moment {
				moment[k] += float64(totals[k])
				gain += float64(totals[simd.Lanes+k])
			}
		}
		d.updateForce()
		step := d.step * float64(d.chunks[end]-d.chunks[first]) / float64(len(d.vertex))
		for k, force := range d.force {
			d.multiplier[k] += float64(step * (float64(force) - d.multiplier[k]))
		}
	}
	d.updateForce()
	for k, force := range d.force {
		change := float64(force) - d.multiplier[k]
		excess += float64(change * change)
	}
	// Turning by the angle a towards a pull of length s gains s*a²/4, of which
	// over-relaxation gives part back.
	return gain / 4 * float64((1-d.over)/(1+d.over)), math.Sqrt(excess) / d.penalty / float64(len(d.vertex))
}

func (d *descent) moveChunk(b *chunkBuffers, chunk int) {
	lo, hi, stride := int(d.chunks[chunk]), int(d.chunks[chunk+1]), d.stride
	padded := work.Chunks(hi-lo, simd.TurnBlock) * simd.TurnBlock
	along, square, x := b.along[:padded], b.square[:padded], d.x[lo*stride:]
	totals := d.totals[2*stride*chunk:][:2*stride]
	clear(along)
	clear(square)
	clear(totals)
	d.gather(d.path, b.sums, d.x, stride, lo, hi)
	for lane := 0; lane < stride; lane += simd.Lanes {
		d.path.Pull(b.sums[lane:], x[lane:], stride, d.self[lo:hi], d.mass[lo:], d.force[lane:], along, square)
	}
	d.path.Turn(along, square, b.length, d.over, tiny)
	for lane := 0; lane < stride; lane += simd.Lanes {
		d.path.Move(x[lane:], b.sums[lane:], stride, along[:hi-lo], square, d.mass[lo:], b.length, totals[2*lane:])
	}
}

// objective adds up squared distances. Going by dot products would be faster,
// but float32 would lose the short edges of a mesh.
// With a step above 1, it estimates the sum from every step-th chunk.
func (d *descent) objective(step int) (objective float64) {
	defer work.Mark(d.ws).Release()
	parts := work.Scratch[float64](d.ws, work.Chunks(len(d.chunks)-1, step))
	work.For(d.ws, len(parts), func(worker, task int) {
		chunk := task * step
		lo, hi, squares := int(d.chunks[chunk]), int(d.chunks[chunk+1]), d.workers[worker].sums
		var sum float64
		// The arcs go in pieces that fit the buffer, and so may a single row.
		offsets := d.workers[worker].offsets
		for from := d.offsets[lo]; from < d.offsets[hi]; from += int64(len(squares)) {
			to := min(from+int64(len(squares)), d.offsets[hi])
			for i, offset := range d.offsets[lo : hi+1] {
				offsets[i] = min(max(offset, from), to)
			}
			part := squares[:to-from]
			clear(part)
			for lane := 0; lane < d.stride; lane += simd.Lanes {
				d.path.Distances(part, d.x[lo*d.stride+lane:], d.x[lane:], d.stride, offsets[:hi-lo+1], d.adj)
			}
			if d.weights != nil {
				for i, weight := range d.weights[from:to] {
					part[i] *= weight
				}
			}
			for ; len(part) >= 4; part = part[4:] {
				sum += float64((part[0] + part[1]) + (part[2] + part[3]))
			}
			for _, square := range part {
				sum += float64(square)
			}
		}
		parts[task] = sum
	})
	for _, part := range parts {
		objective += part
	}
	return objective * float64(step) / 8
}
