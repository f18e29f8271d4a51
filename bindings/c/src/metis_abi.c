/* Finds out for which build of METIS a caller was compiled, by asking the original that it is linked to. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "request.h"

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
struct abi abi_of(const void *caller) {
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
