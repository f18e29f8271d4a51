package embed

import (
	"cmp"
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	balanced = 1e-3  // the length of a mean vector that counts as 0
	noise    = 1e-12 // the objective per edge that rounding to float32 accounts for
	// In sweep trialSweeps from a random start, meshes and web graphs gain about 25%, which foretells that hundreds would follow.
	// Social networks gain under slowGain, and converge in less time than contracting them would take.
	trialSweeps, slowGain = 8, 0.07
	maxSweeps             = 1000
	sampledChunks         = 64 // at least, to estimate the objective
)

// SphereOptions steers [Sphere]. The zero value works.
type SphereOptions struct {
	// Slack is the length that the weighted sum of the vectors may have.
	Slack float64
	// Tolerance ends the descent, once the vectors balance and a sweep gains
	// less than that share of the objective; 0 means 0.0001. It ends after 1,000 sweeps in any case.
	Tolerance float64
	// Restart, unless nil, is called to set better points if the first sweeps show that the descent is slow.
	Restart func()
}

// Points are the state of [Sphere].
type Points struct {
	// Rank is the number of dimensions.
	Rank int
	// X holds a unit vector for each vertex, laid out as [Stride] says.
	X []float32
	// Force is the Lagrange multiplier of the balance constraint, in edge weight
	// per vertex weight, with Stride(Rank) entries. It may start at 0.
	Force []float64
}

// Scatter puts every vector at a random place on the sphere. It panics unless
// Rank is at least 1 and X holds whole vectors.
func (p *Points) Scatter(ws *csr.Workspace, seed uint64) {
	ws = work.OrNew(ws)
	stride := Stride(p.Rank)
	if p.Rank < 1 || len(p.X)%stride != 0 {
		panic("embed: Scatter needs a rank of at least 1, and Stride(Rank) values for each vector")
	}
	work.Each(ws, len(p.X)/stride, func(v int32) {
		vector := p.X[int(v)*stride:][:stride]
		randomVector(vector, p.Rank, rng.Hash(seed, v))
		vector[0] += 0x1p-17 // so that it is not 0
		var square float32
		for _, value := range vector {
			square += float32(value * value)
		}
		for i := range vector {
			vector[i] /= float32(math.Sqrt(float64(square)))
		}
	})
}

// A SphereResult tells where [Sphere] stopped.
type SphereResult struct {
	// Objective is the sum of w(u,v) |x(u) - x(v)|² / 4 over the edges. At a low
	// rank it need not be a lower bound on the bisection.
	Objective float64
	// Residual estimates the share of the objective that the last sweep gained.
	Residual float64
	// Moment is the sum of the vectors, each times its vertex's weight.
	Moment []float64
	// Sweeps counts the passes over the graph.
	Sweeps int
	// Converged tells that the vectors balance and Residual is within the tolerance.
	Converged bool
}

// Sphere moves the unit vectors of p, one for each vertex of g, to a local
// minimum of the objective among those whose weighted sum is no longer than
// options.Slack. That is the relaxation SDP-2 of Lang, "Finding good nearly
// balanced cuts in power law graphs", at a fixed rank.
//
// A sweep takes O(Rank * (n + m)) time. Social networks need about 20 from a
// random start; a mesh should start from the solution of a contracted graph.
// Sphere panics if p does not fit g, or if an option is negative or NaN.
func Sphere(ws *csr.Workspace, g *csr.Graph, p *Points, options SphereOptions) SphereResult {
	ws = work.OrNew(ws)
	g = stream.Load(ws, g)
	stride := Stride(p.Rank)
	if p.Rank < 1 || len(p.X) != g.N()*stride || len(p.Force) != stride {
		panic("embed: Sphere needs a rank of at least 1, a vector for each vertex, and a force")
	}
	if !(options.Slack >= 0 && options.Tolerance >= 0) {
		panic("embed: Sphere needs options of at least 0")
	}
	if g.N() == 0 {
		return SphereResult{Moment: make([]float64, stride), Converged: true}
	}
	options.Tolerance = cmp.Or(options.Tolerance, 1e-4)
	defer work.Mark(ws).Release()
	return newSchedule(ws, g).descend(ws, p, options)
}

func (s *schedule) descend(ws *csr.Workspace, p *Points, options SphereOptions) SphereResult {
	mark := work.Mark(ws)
	d := newDescent(ws, s, p, options.Slack)
	floor := noise * float64(len(s.adj)/2+1) / options.Tolerance
	// The objective costs as much as a sweep. So it is sampled on a large graph, and
	// renewed only for tuning and when its old value says that the end has come.
	step := 1 + min(len(d.chunks)/sampledChunks, 6)
	objective := d.objective(step)
	d.tune(objective)
	result, lastGain := SphereResult{}, math.Inf(1)
	for !result.Converged && result.Sweeps < maxSweeps {
		gain, excess := d.sweep()
		result.Sweeps++
		tuning := result.Sweeps >= 4 && result.Sweeps&(result.Sweeps-1) == 0
		if tuning || excess <= balanced && gain/(objective+floor) <= options.Tolerance {
			objective = d.objective(step)
		}
		result.Residual = gain / (objective + floor)
		result.Converged = excess <= balanced && result.Residual <= options.Tolerance
		if options.Restart != nil && result.Sweeps == trialSweeps && result.Residual > slowGain {
			mark.Release()
			options.Restart()
			options.Restart = nil
			return s.descend(ws, p, options)
		}
		if tuning && !result.Converged {
			// If the gain does not fall, the vectors go round in circles, as the hub of a star
			// does, whose leaves' pulls cancel. Then speed is traded for stability.
			if gain > stuck*lastGain {
				d.over, d.inertia = d.over*0.7, d.inertia+d.inertia+0.125
			}
			lastGain = gain
			d.tune(objective)
		}
	}
	if step > 1 {
		objective = d.objective(1)
	}
	result.Objective, result.Moment = objective*d.edgeUnit, d.store(p)
	return result
}

// Lang solves SDP-2 with the quasi-Newton method of Burer and Monteiro. Here each vector in turn
// moves to the normalized sum of its neighbours and a little beyond, as in successive over-relaxation.
// An augmented Lagrangian keeps the balance: one force, a multiplier plus a penalty times the
// imbalance, pushes every vertex by its weight. A sweep reads one vector per arc at random.

const (
	// On sparse networks, 0.7 needs a third fewer sweeps than 0.5. From 0.8 on, meshes oscillate.
	overRelaxation = 0.7
	// The stiffness is the penalty in units of mean degree / n, and follows the objective per arc.
	// Too soft, and a network's core wanders about with the force behind it; too stiff, and a mesh oscillates.
	penaltyPerObjective        = 40
	minStiffness, maxStiffness = 0.1, 4
	stepPerStiffness, maxStep  = 2, 0.6
	// damping steadies the leaves of a network, whose one edge the force nearly cancels.
	damping = 0.7
	// maxResponse bounds penalty*response over a batch, whose vertices all answer the same imbalance.
	// They do not overshoot below (1-overRelaxation)/(1+overRelaxation).
	maxResponse = 0.15
	stuck       = 0.9   // the most of the gain that may stay when the sweeps double
	tiny        = 1e-15 // keeps a vertex that nothing pulls where it is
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
		over: overRelaxation, slack: slack / s.massUnit, self: work.Scratch[float32](ws, n),
		moment: make([]float64, stride), multiplier: make([]float64, stride), force: make([]float32, stride),
	}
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

// store writes the state back to p, and returns the moment.
func (d *descent) store(p *Points) []float64 {
	work.Each(d.ws, len(d.vertex), func(i int32) {
		copy(p.X[int(d.vertex[i])*d.stride:][:d.stride], d.x[int(i)*d.stride:])
	})
	d.updateForce()
	for k, force := range d.force {
		p.Force[k] = float64(force) * d.edgeUnit / d.massUnit
		d.moment[k] *= d.massUnit
	}
	return d.moment
}

// updateForce sets it to multiplier + penalty*moment, less what the slack absorbs.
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

// sweep estimates what the objective gains, and how far the mean vector is from balance.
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
	// Turning by the angle a towards a pull of length s gains s*a²/4; over-relaxation gives part back.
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

// objective estimates it from every step-th chunk. Dot products would be faster than
// distances, but float32 would lose the short edges of a mesh.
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
