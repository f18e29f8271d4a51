/* Passes a request to the engine, as a guest in the host's process. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "request.h"

static _Thread_local char error[ERROR_BYTES];

const char *cleave_error(void) { return error; }

cleave_status fail(cleave_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error, sizeof error, format, arguments);
    va_end(arguments);
    return status;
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
    engine run;
    cleave_status status = count_threads(&request->threads);
    if (status != CLEAVE_OK || (status = find_engine(&run)) != CLEAVE_OK)
        return status;
    error[0] = '\0';
    request->error = error;
    sigset_t held = prepare_signals(request->brief), before;
    pthread_sigmask(SIG_BLOCK, &held, &before);
    status = (cleave_status)run(request);
    pthread_sigmask(SIG_SETMASK, &before, NULL); /* Go also unblocks some on a thread's first call */
    return status;
}
