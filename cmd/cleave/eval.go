package main

import (
	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/pipeline"
)

// evalFlags is what an eval job is asked to do.
type evalFlags struct {
	graph   graphFlags
	options pipeline.EvalOptions
	targets string
	html    string

	edges, converted, order bool
}

func evalCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "eval GRAPH PARTITION",
		Short: "Measure a partition, made by Cleave or by another tool",
		Long: `Measure a partition: its cut, its communication volumes and its balance.

PARTITION has a block number on each line, as METIS, KaHIP and KaMinPar write it,
or lines "id block". With lines "source target block" it divides the edges, and is
measured as by vertexcut. A partition that breaks its limits is reported, and is no error.`,
		Example: `  cleave eval mesh.graph mesh.graph.part.8 --html report.html
  cleave eval follows.csv follows.csv.part.64 --balance both --json`,
		Args: operands("GRAPH", "PARTITION"),
	}
	var f evalFlags
	cmd.Flags().IntVarP(&f.options.K, "blocks", "k", 0, "the number `K` of blocks (default the highest block number plus one)")
	imbalancesFlag(cmd, &f.options.Imbalance, &f.options.ExtraImbalances)
	balanceFlags(cmd, &f.options.Underload, &f.options.Balance, &f.targets)
	cmd.Flags().StringVar(&f.html, "html", "", "write a self-contained page with a picture and charts to `FILE`")
	cmd.Flags().BoolVar(&f.edges, "edges", false, "PARTITION has a block for each edge (default recognized, except in a pipe)")
	cmd.Flags().BoolVar(&f.converted, "converted", false, "add the measures on which edge-cuts and vertex-cuts can be compared")
	cmd.Flags().BoolVar(&f.order, "order", false, "PARTITION has each vertex's position in an ordering; measure its Cholesky factor")
	f.graph.add(cmd)
	f.graph.addWeights(cmd)
	newJob(cmd, func(j *job, args []string) error { return f.run(j, args[0], args[1]) }).tempFlag()
	return cmd
}

func (f *evalFlags) run(j *job, graphPath, partitionPath string) (err error) {
	if f.order {
		return f.runOnOrder(j, graphPath, partitionPath)
	}
	if j.cmd.Flags().Changed("blocks") && f.options.K < 1 {
		return usagef("k is %d, but must be at least 1", f.options.K)
	}
	if f.edges, err = j.isEdgePartition(f.edges, partitionPath); err != nil {
		return err
	}
	var out *output
	if f.graph.options.KeepDrawing = f.html != ""; f.html != "" {
		if out, err = j.claim(f.html, graphPath, partitionPath, f.targets); err != nil {
			return err
		}
	}
	if f.edges {
		return f.runOnEdges(j, graphPath, partitionPath, out)
	}
	if err := f.graph.checkBalance(f.options.Balance); err != nil {
		return err
	}
	f.graph.options.KeepArcs, f.graph.options.Stream = f.converted, !f.converted && f.html == ""
	in, err := j.readGraph(&f.graph, graphPath)
	if err != nil {
		return err
	}
	options := f.options
	options.Threads = j.threads
	var block []int32
	if block, options.K, err = j.readComplete(partitionPath, in, options.K); err != nil {
		return err
	}
	if options.TargetWeights, err = j.readTargets(f.targets, in, options.K, options.Balance); err != nil {
		return err
	}
	var metrics *pipeline.Metrics
	err = j.solve(func(func(pipeline.Progress)) (err error) {
		metrics, err = pipeline.Evaluate(j.ctx, in.Graph, block, options)
		return err
	})
	if err != nil {
		return err
	}
	r := newPartitionReport(j, in, metrics)
	if r.Converted, err = f.convert(j, in, block, options.K); err != nil {
		return err
	}
	if out != nil {
		p := page{frame{j, in, partitionPath, r.K, block, nil}, &r, weightNames(in.Graph, options.Balance)}
		if err := out.write(p.write); err != nil {
			return err
		}
		r.Output, r.common = out.name, j.common(r.N, r.M)
	}
	return j.report(r, func(s *summary) { r.describe(s, in) })
}
