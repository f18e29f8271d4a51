/* cholesky MATRIX metis|nesdis: factors a Matrix Market file with CHOLMOD, in an order from
 * METIS_NodeND or from its own dissection by METIS's separators. It prints the operations,
 * the seconds of the analysis, and the residual of a solution. */
#include <stdio.h>
#include <string.h>
#include <suitesparse/cholmod.h>
#include <time.h>

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

int main(int argc, char **argv) {
    FILE *file = argc == 3 ? fopen(argv[1], "r") : NULL;
    if (!file)
        return 2;
    cholmod_common c;
    cholmod_start(&c);
    c.nmethods = 1;
    c.method[0].ordering = strcmp(argv[2], "nesdis") == 0 ? CHOLMOD_NESDIS : CHOLMOD_METIS;
    cholmod_sparse *a = cholmod_read_sparse(file, &c);
    double start = now();
    cholmod_factor *l = cholmod_analyze(a, &c);
    double seconds = now() - start, operations = c.fl;
    if (!l || l->ordering != c.method[0].ordering || !cholmod_factorize(a, l, &c) || c.status != CHOLMOD_OK)
        return 1;
    cholmod_dense *b = cholmod_ones(a->nrow, 1, CHOLMOD_REAL, &c), *x = cholmod_solve(CHOLMOD_A, l, b, &c);
    cholmod_sdmult(a, 0, (double[2]){-1}, (double[2]){1}, x, b, &c);
    printf("%.0f %.4f %g\n", operations, seconds, cholmod_norm_dense(b, 0, &c));
    return 0;
}
