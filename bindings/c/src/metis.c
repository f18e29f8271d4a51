/* The functions of metis.h, without its types: each caller has widths of its own. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "request.h"

enum { METIS_OK = 1, METIS_ERROR_INPUT = -2, METIS_ERROR_MEMORY = -3, METIS_ERROR = -4, METIS_NOPTIONS = 40 };
enum { BRIEF_VERTICES = 500 };

const struct abi cleave_private_abi = {IDXTYPEWIDTH / 8, REALTYPEWIDTH / 8, METIS_VER_MINOR == 1 ? METIS_5_1 : METIS_5_2, .assumed = true};

static void *library_at(const void *address) {
    Dl_info info;
    return dladdr(address, &info) ? dlopen(info.dli_fname, RTLD_LAZY | RTLD_NOLOAD) : NULL;
}

/* If this library is preloaded, the next METIS is the program's. If it is linked, that is some other library's. */
static int preloaded;

__attribute__((constructor)) static void note_preload(void) {
    Dl_info own;
    const char *list = getenv("LD_PRELOAD");
    preloaded = list && dladdr(&preloaded, &own) && strstr(list, own.dli_fname);
}

/* Options moved again after 5.2.1, under the same version and symbols. So order one vertex, and see if option 18 numbers it from 1. */
static int is_after_5_2(void *original, int index_bytes) {
    int (*order)(void *, void *, void *, void *, void *, void *, void *) = dlsym(original, "METIS_NodeND");
    int64_t n = 1, xadj[2] = {0}, adjncy = 0, options[40], perm = 0, iperm = 0;
    memset(options, -1, sizeof options);
    memcpy((char *)options + 18 * index_bytes, &n, index_bytes);
    memcpy(xadj, &n, index_bytes);
    memcpy((char *)xadj + index_bytes, &n, index_bytes);
    return order && order(&n, xadj, &adjncy, NULL, options, &perm, &iperm) && perm == 1;
}

/* Asks the original that a caller is linked to for its build. */
static struct abi examine(const void *caller) {
    void *library = library_at(caller), *function = library ? dlsym(library, "METIS_PartGraphKway") : NULL;
    if (!function && preloaded)
        function = dlsym(RTLD_NEXT, "METIS_PartGraphKway");
    void *original = library_at(function);
    const struct abi *ours = original ? dlsym(original, "cleave_private_abi") : &cleave_private_abi;
    if (ours)
        return *ours;
    if (dlsym(original, "METIS_EdgeND")) {
        fputs("cleave: this program is built for METIS 4, whose functions take other arguments and cannot return an error\n", stderr);
        exit(1);
    }
    /* The widths show in how many bytes these two write. */
    int (*set_defaults)(void *) = dlsym(original, "METIS_SetDefaultOptions");
    void *(*copy_reals)(size_t, const void *, void *) = dlsym(original, "libmetis__rcopy");
    int64_t options[40] = {0}, real = 0;
    struct abi abi = cleave_private_abi;
    if (set_defaults) {
        set_defaults(options);
        abi.index_bytes = options[39] ? 8 : 4;
    }
    if (copy_reals) {
        copy_reals(1, &(int64_t){-1}, &real);
        abi.real_bytes = real == -1 ? 8 : 4;
    }
    abi.version = METIS_5_1;
    if (dlsym(original, "METIS_CacheFriendlyReordering"))
        abi.version = is_after_5_2(original, abi.index_bytes) ? METIS_AFTER_5_2 : METIS_5_2;
    abi.assumed = false;
    return abi;
}

/* No answer goes stale, since the libraries that examine opens stay open. */
static struct abi abi_of(const void *caller) {
    static _Thread_local struct {
        const void *caller;
        struct abi abi;
    } known[16];
    static _Thread_local unsigned count;
    for (int i = 0; i < 16; i++)
        if (known[i].caller == caller)
            return known[i].abi;
    unsigned i = count++ % 16;
    known[i].caller = caller;
    return known[i].abi = examine(caller);
}

#define CALLERS_ABI abi_of(__builtin_return_address(0))

/* Returns -1 for NULL. The array may be a number of another type. */
static int64_t entry(struct abi abi, const char *array, int64_t i) {
    union { int64_t wide; int32_t narrow; } value = {-1};
    if (array)
        memcpy(&value, array + i * abi.index_bytes, (size_t)abi.index_bytes);
    return abi.index_bytes == 8 ? value.wide : value.narrow;
}

static int run(const char *function, struct abi abi, struct call call, void *nn, void *options) {
    static const struct { int ncuts, nseps; } tries[] = {[METIS_5_1] = {7, 15}, [METIS_5_2] = {8, 17}, [METIS_AFTER_5_2] = {8, 16}};
    call.abi = abi;
    call.preset = getenv("CLEAVE_PRESET");
    long long n = entry(abi, call.arguments[0], 0);
    bool small = n <= BRIEF_VERTICES && entry(abi, nn, 0) <= BRIEF_VERTICES;
    bool one_try = entry(abi, options, tries[abi.version].ncuts) <= 1 && entry(abi, options, tries[abi.version].nseps) <= 1;
    cleave_status status = cleave_private_run(&(struct request){.job = function, .brief = small && one_try && !call.preset, .call = &call});
    if (count_call(&call, status))
        fprintf(stderr, "cleave: %s, n = %lld: %s%s\n", function, n, status == CLEAVE_OK ? "done" : cleave_error(), call.remark);
    if (status == CLEAVE_ERROR_OPTIONS || status == CLEAVE_ERROR_GRAPH)
        return METIS_ERROR_INPUT;
    return status == CLEAVE_OK ? METIS_OK : status == CLEAVE_ERROR_MEMORY ? METIS_ERROR_MEMORY : METIS_ERROR;
}

/* A function without parameters of these names passes NULL. */
static void *const nn, *const options;
#define RUN(...) run(__func__, CALLERS_ABI, CALL(__VA_ARGS__), nn, options)

/* Fortran passes every argument by address, so only the names differ between its compilers. */
#define SPELLINGS(name, upper, lower) ALIAS(METIS_##name, metis_##lower) FORTRAN(METIS_##name, METIS_##upper, metis_##lower)
#define FUNCTION(name, upper, lower, ...) \
    int METIS_##name POINTERS(__VA_ARGS__) { return RUN(__VA_ARGS__); } \
    SPELLINGS(name, upper, lower)

#define PART_GRAPH nvtxs, ncon, xadj, adjncy, vwgt, vsize, adjwgt, nparts, tpwgts, ubvec, options, objval, part
#define MESH ne, nn, eptr, eind

FUNCTION(PartGraphKway, PARTGRAPHKWAY, partgraphkway, PART_GRAPH)
FUNCTION(PartGraphRecursive, PARTGRAPHRECURSIVE, partgraphrecursive, PART_GRAPH)
FUNCTION(PartMeshDual, PARTMESHDUAL, partmeshdual, MESH, vwgt, vsize, ncommon, nparts, tpwgts, options, objval, epart, npart)
FUNCTION(PartMeshNodal, PARTMESHNODAL, partmeshnodal, MESH, vwgt, vsize, nparts, tpwgts, options, objval, epart, npart)
FUNCTION(MeshToDual, MESHTODUAL, meshtodual, MESH, ncommon, numflag, xadj, adjncy)
FUNCTION(MeshToNodal, MESHTONODAL, meshtonodal, MESH, numflag, xadj, adjncy)
FUNCTION(NodeND, NODEND, nodend, nvtxs, xadj, adjncy, vwgt, options, perm, iperm)

int METIS_ComputeVertexSeparator POINTERS(nvtxs, xadj, adjncy, vwgt, options, sepsize, part) {
    return RUN(nvtxs, xadj, adjncy, vwgt, options, sepsize, part);
}

/* A number of 32 bits that is passed by value lies in the low half of the same register, so its address serves for both widths. */
int METIS_NodeNDP(int64_t nvtxs, void *xadj, void *adjncy, void *vwgt, int64_t npes, void *options, void *perm, void *iperm, void *sizes) {
    return RUN(&nvtxs, xadj, adjncy, vwgt, &npes, options, perm, iperm, sizes);
}

int METIS_NodeRefine(int64_t nvtxs, void *xadj, void *vwgt, void *adjncy, void *where, void *hmarker, double ubfactor) {
    return RUN(&nvtxs, xadj, vwgt, adjncy, where, hmarker, &ubfactor);
}

int METIS_SetDefaultOptions(void *options) {
    if (options)
        memset(options, -1, METIS_NOPTIONS * CALLERS_ABI.index_bytes);
    return options ? METIS_OK : METIS_ERROR_INPUT;
}
SPELLINGS(SetDefaultOptions, SETDEFAULTOPTIONS, setdefaultoptions)

int METIS_Free(void *ptr) {
    free(ptr);
    return METIS_OK;
}
SPELLINGS(Free, FREE, free)

/* The size of the largest block over the mean. It is private to METIS, but FreeFem++ imports it. */
double libmetis__ComputeElementBalance(int64_t ne, int64_t nparts, void *where) {
    struct abi abi = CALLERS_ABI;
    ne = entry(abi, (char *)&ne, 0);
    nparts = entry(abi, (char *)&nparts, 0);
    int64_t *sizes = nparts > 0 ? calloc((size_t)nparts, sizeof *sizes) : NULL, largest = 0;
    for (int64_t i = 0; sizes && i < ne; i++) {
        int64_t b = entry(abi, where, i);
        if (b >= 0 && b < nparts && ++sizes[b] > largest)
            largest = sizes[b];
    }
    free(sizes);
    union { double wide; float narrow; } balance = {ne > 0 ? (double)largest * (double)nparts / (double)ne : 0};
    if (abi.real_bytes == 4)
        balance.narrow = (float)balance.wide;
    return balance.wide;
}
