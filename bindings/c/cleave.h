/* Cleave's C interface. Link with -lcleave.
 *
 * Every function returns CLEAVE_OK or the kind of error, and then has written
 * nothing. None prints, keeps a pointer or changes its input. Threads may call at
 * the same time, and so may a forked child. The results are those of the command.
 */
#ifndef CLEAVE_H
#define CLEAVE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum cleave_status {
    CLEAVE_OK = 0,
    CLEAVE_ERROR_OPTIONS = 1,    /* an option is out of range, or not one of this function */
    CLEAVE_ERROR_GRAPH = 2,      /* the graph is malformed */
    CLEAVE_ERROR_INFEASIBLE = 3, /* no result that meets the constraints was found */
    CLEAVE_ERROR_CANCELLED = 4,  /* by the progress function */
    CLEAVE_ERROR_MEMORY = 5,
    CLEAVE_ERROR_OTHER = 6
} cleave_status;

/* A graph on the vertices 0 to n-1, without loops or repeated edges. Each edge is
 * in the rows of both its ends. Weights are not negative, and NULL means all 1. */
typedef struct cleave_graph {
    int64_t n;
    const int64_t *offsets; /* n + 1: the row of v is offsets[v] to offsets[v+1] - 1 */
    const int32_t *neighbors;
    const int64_t *edge_weights;   /* one for each entry of neighbors */
    const int64_t *vertex_weights; /* n of the first kind, then n of the second, ... */
    int64_t weight_kinds;          /* up to 1024; 0 means 1 */
    const int64_t *sizes;          /* what each vertex counts in the communication volume */
} cleave_graph;

/* A hypergraph on the vertices 0 to n-1. A net may list its pins in any order, and a
 * vertex twice. The weights are as in a graph. */
typedef struct cleave_hypergraph {
    int64_t n, nets;
    const int64_t *offsets; /* nets + 1, as for the rows of a graph */
    const int32_t *pins;
    const int64_t *net_weights;
    const int64_t *vertex_weights;
    int64_t weight_kinds;
} cleave_hypergraph;

/* The options are the command's flags. Zero or NULL means the default, so an option
 * for which 0 has a meaning is a pointer. */
typedef struct cleave_options {
    size_t size; /* sizeof(cleave_options), since later versions may add fields at the end */

    /* 0 means CLEAVE_THREADS, or else the usable CPUs up to OMP_NUM_THREADS. */
    int64_t threads;
    /* Called on the caller's thread: at the start, about every 25 ms, and with the
     * fraction 1 at the end. Returning other than 0 before the end cancels. */
    int (*progress)(void *context, const char *phase, double fraction);
    void *context;

    int64_t k; /* 0 means 2, or for cleave_evaluate the highest block plus one */
    uint64_t seed;
    const char *preset; /* "fast", "default" or "strong" */
    int64_t effort;
    const double *imbalance; /* one, or one for each kind of weight that is balanced */
    int64_t imbalance_count; /* 0 means 1 */
    const double *underload;
    const char *balance;          /* "vertices", "edges" or "both" */
    const double *target_weights; /* block b's shares start at b * target_kinds */
    int64_t target_kinds;         /* 0 means 1 */

    /* For cleave_partition alone. */
    const char *objective; /* "cut", "mcv" or "volume"; for a hypergraph "connectivity" or "cut" */
    int64_t best_effort;
    int64_t contiguous;
    double time_limit;      /* seconds */
    const int32_t *fixed;   /* n blocks, or -1 for a free vertex */
    const int32_t *initial; /* n blocks, or -1 for a new vertex */
    const int32_t *drain;
    int64_t drain_count;
    const int64_t *max_moves;
    const double *move_cost;
    const char *coarsening;
    const char *rating;
    int64_t trees;
    const char *rmq;
    int64_t runs;
    const double *low_degree_share;
    int64_t label_rounds;
    int64_t ensemble;
    const int64_t *v_cycles;
    const char *mcv_refine;

    /* For cleave_vertex_cut, cleave_quotient_cut and cleave_min_cut. */
    const char *method;
    const char *cycles;
    const double *min_side;
    int64_t tries;
    int64_t rank;
    int64_t normalized;
    int64_t core;

    /* For cleave_partition and cleave_evaluate. A machine gives k. */
    const char *machine;      /* "4:8:2", "torus:8x8", "mesh:4x4x8", or a file of distances */
    const int64_t *distances; /* one for each tier of a hierarchy; without machine, a k by k table */
    int64_t distance_count;

    /* For cleave_partition. */
    int64_t few_neighbors;
    const int64_t *move_weights; /* what each vertex counts in max_moves and move_cost */

    /* Any of the command's flags, as in {"max-moves=5%", "contiguous", NULL}.
     * They prevail over the fields above. max-memory bounds what the call adds to the process. */
    const char *const *flags;
} cleave_options;

/* The measures that apply to a function; it sets the others to 0. */
typedef struct cleave_result {
    size_t size; /* sizeof(cleave_result) */
    int64_t cut;
    int64_t volume;
    int64_t mcv;
    int64_t max_block; /* the weight of the fullest block or side */
    int64_t limit;     /* the most that it may weigh */
    int64_t feasible;  /* 1 if no block is empty, over its limit or below its floor */
    int64_t moved;     /* vertices that left their initial block */
    int64_t effort;    /* that gives the same result without a time limit */
    int64_t separator; /* its weight */
    int64_t replicas;
    int64_t small_side; /* the weight of side 1 of a quotient cut, or its vertices in a minimum cut */
    int64_t nonzeros;   /* of the Cholesky factor, below the diagonal */
    int64_t height;     /* of the elimination tree */
    double operations;  /* of the factorization */
    int64_t mapping_cost; /* the sum over the edges of weight times distance */
    int64_t max_neighbors; /* the most blocks that one block has an edge to */
    int64_t pieces;        /* the connected parts of all blocks */
    int64_t moved_weight; /* the sum of move_weights over the vertices that moved */
    int64_t connectivity; /* the sum over a hypergraph's nets of weight times (blocks touched - 1) */
    int64_t cut_nets;     /* the nets that touch several blocks; cut is their weight */
} cleave_result;

/* In all of these, options and result may be NULL. The array has n entries. */

/* Divides the vertices into k balanced blocks. */
cleave_status cleave_partition(const cleave_graph *graph, const cleave_options *options, int32_t *block, cleave_result *result);

/* Measures a partition. Options: k, imbalance, underload, balance, target_weights, machine, distances, contiguous. */
cleave_status cleave_evaluate(const cleave_graph *graph, const cleave_options *options, const int32_t *block, cleave_result *result);

/* The same two for a hypergraph. Machines, contiguous, few_neighbors, max_moves and the ways to coarsen are refused. */
cleave_status cleave_partition_hypergraph(const cleave_hypergraph *hypergraph, const cleave_options *options, int32_t *block, cleave_result *result);
cleave_status cleave_evaluate_hypergraph(const cleave_hypergraph *hypergraph, const cleave_options *options, const int32_t *block, cleave_result *result);

/* Finds each vertex's place in a fill-reducing ordering; a vertex's weight is its number of rows. Options: seed, preset, effort, imbalance. */
cleave_status cleave_order(const cleave_graph *graph, const cleave_options *options, int32_t *position, cleave_result *result);

/* Writes 0 or 1 for the sides and 2 for a vertex separator. Options: seed, preset, imbalance. */
cleave_status cleave_separator(const cleave_graph *graph, const cleave_options *options, int32_t *side, cleave_result *result);

/* Divides the edges into k blocks. Here the graph is directed: a row lists the heads of
 * a vertex's arcs in ascending order, and block has an entry for each. Opposite arcs get
 * the same block. Options: k, seed, imbalance, method, cycles. */
cleave_status cleave_vertex_cut(const cleave_graph *graph, const cleave_options *options, int32_t *block, cleave_result *result);

/* Finds a cut that is small for the weight of its lighter side.
 * Options: seed, method, min_side, tries, rank, normalized. */
cleave_status cleave_quotient_cut(const cleave_graph *graph, const cleave_options *options, int32_t *side, cleave_result *result);

/* Finds the exact minimum cut; a vertex outside the core gets -1. Options: seed, core. */
cleave_status cleave_min_cut(const cleave_graph *graph, const cleave_options *options, int32_t *side, cleave_result *result);

/* The cause of this thread's latest call's error, or "". Its next call overwrites it. */
const char *cleave_error(void);

#ifdef __cplusplus
}
#endif

#endif
