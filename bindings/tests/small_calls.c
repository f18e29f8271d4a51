/* small_calls N CALLS: calls METIS on graphs of about N vertices, and prints a line for
 * the first call and for each graph and function, with the mean microseconds of processor time
 * and the mean result. The last line has the resident KiB and the threads in the second tenth of the calls,
 * and in the last. Of a tenth's readings of memory the least counts: garbage lifts some, and a leak lifts all. */
#include <limits.h>
#include <math.h>
#include <metis.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MOST = 5000 };
static idx_t n, xadj[MOST + 1], adjncy[20 * MOST], first[MOST], second[MOST];
static char edge[MOST][MOST];

static void make_graph(const char *shape) {
    idx_t side = (idx_t)sqrt(n), ends[6 * MOST] = {0}, count = 1;
    unsigned state = 1;
    for (idx_t v = 0; v < n; v++)
        memset(edge[v], 0, (size_t)n);
    for (idx_t v = 1; v < n; v++) {
        idx_t older[3] = {v % side ? v - 1 : -1, v - side, v % side && *shape == 'm' ? v - side - 1 : -1};
        for (int i = 0; i < 3; i++) {
            if (*shape == 'n') { /* preferential attachment */
                state = state * 1103515245 + 12345;
                older[i] = ends[(state >> 8) % (unsigned)count];
                ends[count++] = older[i], ends[count++] = v;
            }
            if (older[i] >= 0 && older[i] != v)
                edge[v][older[i]] = edge[older[i]][v] = 1;
        }
    }
    for (idx_t v = 0; v < n; v++) {
        xadj[v + 1] = xadj[v];
        for (idx_t u = 0; u < n; u++)
            if (edge[v][u])
                adjncy[xadj[v + 1]++] = u;
    }
}

/* Returns the cut, the separator's size, or 0 for an ordering. */
static idx_t call(const char *function, idx_t k, idx_t seed) {
    idx_t one = 1, value = 0, options[METIS_NOPTIONS];
    METIS_SetDefaultOptions(options);
    options[METIS_OPTION_SEED] = seed;
    int status = *function == 'K'   ? METIS_PartGraphKway(&n, &one, xadj, adjncy, NULL, NULL, NULL, &k, NULL, NULL, options, &value, first)
                 : *function == 'R' ? METIS_PartGraphRecursive(&n, &one, xadj, adjncy, NULL, NULL, NULL, &k, NULL, NULL, options, &value, first)
                 : *function == 'N' ? METIS_NodeND(&n, xadj, adjncy, NULL, options, first, second)
                                    : METIS_ComputeVertexSeparator(&n, xadj, adjncy, NULL, options, &value, first);
    if (status != METIS_OK)
        exit(1);
    return value;
}

static long status_of(const char *key) {
    char line[256];
    FILE *file = fopen("/proc/self/status", "r");
    while (fgets(line, sizeof line, file) && strncmp(line, key, strlen(key)) != 0)
        continue;
    fclose(file);
    return atol(line + strlen(key));
}

static double microseconds_since(clock_t start) { return 1e6 * (double)(clock() - start) / CLOCKS_PER_SEC; }

int main(int argc, char **argv) {
    static const char *shapes[] = {"grid", "mesh", "network"};
    static const struct {
        const char *function;
        idx_t k;
    } cases[] = {{"Kway", 2}, {"Kway", 4}, {"Kway", 16}, {"Recursive", 2}, {"Recursive", 4}, {"Recursive", 16}, {"NodeND", 0}, {"Separator", 0}};
    enum { SHAPES = 3, CASES = 8, ROUNDS = 10 };
    if (argc != 3 || (n = atoi(argv[1])) < 20 || n > MOST)
        return 2;
    int calls = atoi(argv[2]) / (ROUNDS * SHAPES * CASES) + 1;
    double spent[SHAPES][CASES] = {{0}}, sum[SHAPES][CASES] = {{0}};
    long memory[ROUNDS], threads[ROUNDS];
    make_graph(shapes[0]);
    clock_t begin = clock();
    call("Kway", 2, 0);
    printf("grid first 2 %.1f 0\n", microseconds_since(begin));
    for (int round = 0; round < ROUNDS; round++) {
        memory[round] = LONG_MAX;
        for (int s = 0; s < SHAPES; s++) {
            make_graph(shapes[s]);
            for (int c = 0; c < CASES; c++) {
                clock_t start = clock();
                for (int i = 0; i < calls; i++)
                    sum[s][c] += call(cases[c].function, cases[c].k, round * calls + i);
                spent[s][c] += microseconds_since(start);
                long resident = status_of("VmRSS:");
                if (resident < memory[round])
                    memory[round] = resident;
            }
        }
        threads[round] = status_of("Threads:");
    }
    for (int s = 0; s < SHAPES; s++)
        for (int c = 0; c < CASES; c++)
            printf("%s %s %d %.1f %.2f\n", shapes[s], cases[c].function, (int)cases[c].k, spent[s][c] / ROUNDS / calls, sum[s][c] / ROUNDS / calls);
    printf("%ld %ld %ld %ld\n", memory[1], threads[1], memory[ROUNDS - 1], threads[ROUNDS - 1]);
    return 0;
}
