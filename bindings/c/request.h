/* What the C libraries and the Python package ask of the engine. Each ships with its
 * own copy of the engine, so nothing here is a promise. */
#include <stdbool.h>

#include "cleave.h"

/* An option or an array of Python's. The type is NumPy's letter. */
struct setting {
    const char *name;
    char type;
    void *data;
    int64_t count;
};

/* Receives a field of a result as an array. The type is a name that Go and NumPy share. */
typedef void (*emitter)(const char *name, const char *type, const void *data, int64_t bytes);

/* What differs between builds of METIS. The version gives the positions of the options. */
struct abi {
    int index_bytes, real_bytes;
    enum { METIS_5_1, METIS_5_2, METIS_AFTER_5_2 } version;
    bool assumed; /* the caller has no original to ask, and these are the settings of make */
};

/* The engine of libparmetis does not link MPI, and takes the steps of comm.Comm through C. */
enum step { RANK, SIZE, ALL_TO_ALL, SUM, MAX, SPLIT, LEAVE };

/* A call of METIS or ParMETIS. */
struct call {
    const char *names; /* of the arguments, with commas */
    void **arguments;
    struct abi abi;
    const char *preset;
    int comm;
    int (*take)(int comm, enum step, int count, char *send, char *receive, int64_t *bounds);
    /* Set by the engine. */
    bool begun, ended, verbose;
    char remark[128];
};

#define CALL(...) ((struct call){.names = #__VA_ARGS__, .arguments = (void *[]){__VA_ARGS__}})

/* Declares parameters that are all pointers. C's old style lets one list of names serve for this and for CALL. */
typedef void *pointer;
#define POINTERS(...) (__VA_ARGS__) pointer __VA_ARGS__;
#ifdef __clang__
#pragma clang diagnostic ignored "-Wdeprecated-non-prototype"
#endif

#define ALIAS(function, name) extern __typeof__(function) name __attribute__((alias(#function)));
#define FORTRAN(function, upper, lower) ALIAS(function, upper) ALIAS(function, lower##_) ALIAS(function, lower##__)

/* Counts a call for the last line of cleave run, and returns whether it gets a line of its own. */
bool count_call(const struct call *call, cleave_status status);

enum { ERROR_BYTES = 1024 };

struct request {
    const char *job; /* the name of the function */
    bool brief;      /* the call will take milliseconds at most */
    const cleave_graph *graph;
    const cleave_hypergraph *hypergraph;
    const cleave_options *options;
    int32_t *block; /* the blocks or positions, to write or to measure */
    cleave_result *result;
    /* Python's, in place of all those but the options. */
    const struct setting *settings;
    int64_t count;
    emitter emit;
    struct call *call;
    /* Set by cleave_private_run. */
    int64_t threads;
    char *error;
};

cleave_status cleave_private_run(struct request *request);
