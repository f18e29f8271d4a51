/* Starts the engine, a shared object of Go that this library carries as data.
 *
 * Go's runtime is dead in a forked child, and cannot be started again. But a second
 * copy can be loaded beside it, if it comes from another file. So on its first call
 * a process loads the engine's own file if it can, or else writes a copy to a file in memory
 * and loads that. Until then it has no threads or signal handlers of Go at all.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "request.h"

__asm__(".pushsection .rodata\n"
        "engine_start: .incbin \"" ENGINE_FILE "\"\n"
        "engine_end:\n"
        ".popsection");
__attribute__((visibility("hidden"))) extern const char engine_start[], engine_end[];

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static engine current;

static void take_lock(void) { pthread_mutex_lock(&lock); }

static void give_lock(void) { pthread_mutex_unlock(&lock); }

static void forget_engine(void) {
    current = NULL;
    give_lock();
}

__attribute__((constructor)) static void watch_forks(void) { pthread_atfork(take_lock, give_lock, forget_engine); }

/* Writes the engine to an open file, loads it by that file's name, and closes it. */
static void *load_through(int file, const char *path) {
    const char *next = engine_start;
    for (ssize_t written = 0; written >= 0 && next < engine_end; next += written > 0 ? written : 0)
        written = file < 0 ? -1 : write(file, next, (size_t)(engine_end - next));
    void *library = NULL;
    if (next < engine_end)
        fail(CLEAVE_ERROR_OTHER, "cannot write the engine to %s: %s", path, strerror(errno));
    else if (!(library = dlopen(path, RTLD_NOW | RTLD_LOCAL)))
        fail(CLEAVE_ERROR_OTHER, "cannot load the engine: %s", dlerror());
    if (file >= 0)
        close(file);
    return library;
}

static void *load_copy(void) {
    char path[PATH_MAX];
    int file = memfd_create("cleave", MFD_CLOEXEC);
    /* dlopen answers a name that it has seen with that copy, which is dead or another library's. More slashes make a new name. */
    size_t slashes = 0;
    do {
        path[slashes++] = '/';
        snprintf(path + slashes, sizeof path - slashes, "proc/self/fd/%d", file);
    } while (dlopen(path, RTLD_LAZY | RTLD_NOLOAD));
    void *library = load_through(file, path);
    if (library)
        return library;
    /* There is no /proc, or files in memory may not be executed. */
    const char *folder = secure_getenv("TMPDIR");
    snprintf(path, sizeof path, "%s/cleave-XXXXXX", folder && *folder ? folder : "/tmp");
    file = mkostemp(path, O_CLOEXEC);
    library = load_through(file, path);
    if (file >= 0)
        unlink(path);
    return library;
}

/* Loads the engine from beside the library, where make leaves it. That writes nothing, but works only once, and so not after a fork.
 * The library's owner is trusted, and the first page has the build id. */
static void *load_original(void) {
    char path[PATH_MAX], page[4096];
    Dl_info own;
    struct stat library, found;
    dladdr(engine_start, &own);
    const char *slash = strrchr(own.dli_fname, '/');
    snprintf(path, sizeof path, "%.*s%s", slash ? (int)(slash - own.dli_fname) : 0, own.dli_fname, strrchr(ENGINE_FILE, '/'));
    if (stat(own.dli_fname, &library) != 0 || lstat(path, &found) != 0 || found.st_uid != library.st_uid || found.st_size != engine_end - engine_start)
        return NULL;
    int file = open(path, O_RDONLY | O_CLOEXEC);
    bool same = read(file, page, sizeof page) == sizeof page && memcmp(page, engine_start, sizeof page) == 0;
    close(file);
    return same && !dlopen(path, RTLD_LAZY | RTLD_NOLOAD) ? dlopen(path, RTLD_NOW | RTLD_LOCAL) : NULL;
}

static void *load(rlim_t most_bytes) {
    void *library = load_original();
    if (library)
        return library;
    if (most_bytes >= (rlim_t)(engine_end - engine_start))
        return load_copy();
    fail(CLEAVE_ERROR_OTHER, "the engine starts from a file of %td KiB; raise ulimit -f", (engine_end - engine_start + 1023) / 1024);
    return NULL;
}

/* Go ends the process if it cannot reserve its address space, as under ulimit -v. */
static int has_address_space(void) {
    const size_t bytes = (size_t)3 << 29;
    void *room = mmap(NULL, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return room != MAP_FAILED && munmap(room, bytes) == 0;
}

/* Loads the engine, and undoes what Go's start does to the process. */
static cleave_status start(void) {
    if (!has_address_space())
        return fail(CLEAVE_ERROR_MEMORY, "the engine needs 1.5 GiB of address space to start; raise ulimit -v");
    struct rlimit files, size;
    getrlimit(RLIMIT_FSIZE, &size); /* it bounds a file in memory too, and SIGXFSZ would end the host */
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){size.rlim_max, size.rlim_max});
    struct sigaction on_pipe, on_urgent;
    sigset_t all, before;
    sigaction(SIGPIPE, NULL, &on_pipe);
    sigaction(SIGURG, NULL, &on_urgent);
    getrlimit(RLIMIT_NOFILE, &files);
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before); /* Go's threads inherit that, and leave signals to the host's */
    void *library = load(size.rlim_max);
    if (library) {
        *(void **)&current = dlsym(library, "cleaveRun");
        current(NULL); /* returns once Go has started */
    }
    sigaction(SIGPIPE, &on_pipe, NULL);
    sigaction(SIGURG, &on_urgent, NULL);
    setrlimit(RLIMIT_NOFILE, &files);
    setrlimit(RLIMIT_FSIZE, &size);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return library ? CLEAVE_OK : CLEAVE_ERROR_OTHER;
}

cleave_status find_engine(engine *run) {
    take_lock();
    cleave_status status = current ? CLEAVE_OK : start();
    *run = current;
    give_lock();
    return status;
}
