/* Starts the engine, a shared object of Go that this library carries as data, and passes requests to it.
 *
 * Go's runtime is dead in a forked child, and cannot be started again. But a second copy can be
 * loaded beside it, if it comes from another file. So a process loads the engine on its first call.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdarg.h>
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
#define ENGINE_BYTES ((size_t)(engine_end - engine_start))

static _Thread_local char error[ERROR_BYTES];

const char *cleave_error(void) { return error; }

__attribute__((format(printf, 2, 3))) static cleave_status fail(cleave_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error, sizeof error, format, arguments);
    va_end(arguments);
    return status;
}

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int (*engine)(struct request *);

static void take_lock(void) { pthread_mutex_lock(&lock); }

static void give_lock(void) { pthread_mutex_unlock(&lock); }

static void forget_engine(void) {
    engine = NULL;
    give_lock();
}

__attribute__((constructor)) static void watch_forks(void) { pthread_atfork(take_lock, give_lock, forget_engine); }

/* Writes the engine to an open file, loads it by that file's name, and closes it. */
static void *load_through(int file, const char *path) {
    ssize_t written = file < 0 ? -1 : 0;
    for (size_t at = 0; written >= 0 && at < ENGINE_BYTES; at += (size_t)written)
        written = write(file, engine_start + at, ENGINE_BYTES - at);
    void *library = NULL;
    if (written < 0)
        fail(CLEAVE_ERROR_OTHER, "cannot write the engine to %s: %s", path, strerror(errno));
    else if (!(library = dlopen(path, RTLD_NOW | RTLD_LOCAL)))
        fail(CLEAVE_ERROR_OTHER, "cannot load the engine: %s", dlerror());
    close(file);
    return library;
}

static void *load_copy(rlim_t most_bytes) {
    if (most_bytes < ENGINE_BYTES) {
        fail(CLEAVE_ERROR_OTHER, "the engine starts from a file of %zu KiB; raise ulimit -f", (ENGINE_BYTES + 1023) / 1024);
        return NULL;
    }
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
    if (stat(own.dli_fname, &library) != 0 || lstat(path, &found) != 0 || found.st_uid != library.st_uid || (size_t)found.st_size != ENGINE_BYTES)
        return NULL;
    int file = open(path, O_RDONLY | O_CLOEXEC);
    bool same = read(file, page, sizeof page) == sizeof page && memcmp(page, engine_start, sizeof page) == 0;
    close(file);
    return same && !dlopen(path, RTLD_LAZY | RTLD_NOLOAD) ? dlopen(path, RTLD_NOW | RTLD_LOCAL) : NULL;
}

/* Loads the engine, and undoes what Go's start does to the process. */
static cleave_status start(void) {
    const size_t space = (size_t)3 << 29; /* Go ends the process if it cannot reserve that */
    void *room = mmap(NULL, space, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (room == MAP_FAILED)
        return fail(CLEAVE_ERROR_MEMORY, "the engine needs 1.5 GiB of address space to start; raise ulimit -v");
    munmap(room, space);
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
    void *library = load_original();
    if (!library)
        library = load_copy(size.rlim_max);
    if (library) {
        *(void **)&engine = dlsym(library, "cleaveRun");
        engine(NULL); /* returns once Go has started */
    }
    sigaction(SIGPIPE, &on_pipe, NULL);
    sigaction(SIGURG, &on_urgent, NULL);
    setrlimit(RLIMIT_NOFILE, &files);
    setrlimit(RLIMIT_FSIZE, &size);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return library ? CLEAVE_OK : CLEAVE_ERROR_OTHER;
}

/* The calls served and refused, in a file that all processes under cleave run share. */
static _Atomic int64_t *calls = MAP_FAILED;

static void map_calls(void) {
    const char *path = secure_getenv("CLEAVE_RUN_CALLS");
    int file = path ? open(path, O_RDWR | O_CLOEXEC) : -1;
    if (file < 0)
        return;
    if (lseek(file, 0, SEEK_END) == 2 * sizeof *calls)
        calls = mmap(NULL, 2 * sizeof *calls, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    close(file);
}

bool count_call(const struct call *call, cleave_status status) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, map_calls);
    if (calls != MAP_FAILED)
        calls[status != CLEAVE_OK]++;
    const char *verbose = getenv("CLEAVE_VERBOSE");
    return status != CLEAVE_OK || call->verbose || (verbose && *verbose && *verbose != '0');
}

enum { MOST_THREADS = 1024 };

/* A positive count is exact, and a negative one is a bound: the engine knows of CPU quotas too. */
static cleave_status count_threads(int64_t *threads) {
    const char *own = getenv("CLEAVE_THREADS"), *openmp = getenv("OMP_NUM_THREADS");
    if (own && *own) {
        char *end;
        *threads = strtol(own, &end, 10);
        if (*end || *threads < 1 || *threads > MOST_THREADS)
            return fail(CLEAVE_ERROR_OPTIONS, "CLEAVE_THREADS is \"%s\", want 1 to %d", own, MOST_THREADS);
        return CLEAVE_OK;
    }
    cpu_set_t cpus;
    long most = sched_getaffinity(0, sizeof cpus, &cpus) == 0 ? CPU_COUNT(&cpus) : MOST_THREADS;
    long wanted = openmp ? strtol(openmp, NULL, 10) : 0; /* the first of a list is the outermost level */
    *threads = -(wanted > 0 && wanted < most ? wanted : most);
    return CLEAVE_OK;
}

/* A handler that interrupts Go would overrun its small stack, unless it takes the thread's
 * alternate one. Go arranges that only for the handlers that it finds when it starts. */
static void move_handler_off_stack(int number) {
    struct sigaction action;
    if (sigaction(number, NULL, &action) == 0 && action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN && !(action.sa_flags & SA_ONSTACK)) {
        action.sa_flags |= SA_ONSTACK;
        sigaction(number, &action, NULL);
    }
}

/* Makes the host's handlers safe for a call, and returns the signals to hold back until its end.
 * Looking at every handler would take a sixth of a brief call, whose signals can wait instead. */
static sigset_t prepare_signals(bool brief) {
    sigset_t held;
    sigemptyset(&held);
    for (int number = 1; number < NSIG; number++) {
        if (!brief || number == SIGCHLD || number == SIGPROF) /* Go's own threads take these two */
            move_handler_off_stack(number);
        else if (number != SIGSEGV && number != SIGBUS && number != SIGFPE) /* and these become its panics */
            sigaddset(&held, number);
    }
    return held;
}

cleave_status cleave_private_run(struct request *request) {
    cleave_status status = count_threads(&request->threads);
    take_lock();
    if (status == CLEAVE_OK && !engine)
        status = start();
    give_lock();
    if (status != CLEAVE_OK)
        return status;
    error[0] = '\0';
    request->error = error;
    sigset_t held = prepare_signals(request->brief), before;
    pthread_sigmask(SIG_BLOCK, &held, &before);
    status = (cleave_status)engine(request);
    pthread_sigmask(SIG_SETMASK, &before, NULL); /* Go also unblocks some on a thread's first call */
    return status;
}
