/* The functions of cleave.h, and Python's one. */
#include "request.h"

/* The input is a graph or a hypergraph. */
#define FUNCTION(name, input, Block) \
    cleave_status cleave_##name(const cleave_##input *given, const cleave_options *options, Block *block, cleave_result *result) { \
        return cleave_private_run(&(struct request){.job = #name, .input = given, .options = options, .block = (int32_t *)block, .result = result}); \
    }

FUNCTION(partition, graph, int32_t)
FUNCTION(evaluate, graph, const int32_t)
FUNCTION(partition_hypergraph, hypergraph, int32_t)
FUNCTION(evaluate_hypergraph, hypergraph, const int32_t)
FUNCTION(order, graph, int32_t)
FUNCTION(separator, graph, int32_t)
FUNCTION(vertex_cut, graph, int32_t)
FUNCTION(quotient_cut, graph, int32_t)
FUNCTION(min_cut, graph, int32_t)

cleave_status cleave_private_call(const char *job, const struct setting *settings, int count, int (*progress)(void *, const char *, double), emitter emit) {
    cleave_options options = {.size = sizeof options, .progress = progress};
    return cleave_private_run(&(struct request){.job = job, .options = &options, .settings = settings, .count = count, .emit = emit});
}
