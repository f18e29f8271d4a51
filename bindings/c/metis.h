/* The interface of METIS 5, as Cleave's libmetis provides it; see docs/libmetis.md. A program must
 * agree with the library on the three numbers below, which make install sets to those of the build. */
#ifndef CLEAVE_METIS_H
#define CLEAVE_METIS_H

#include <float.h>
#include <inttypes.h>

#ifndef IDXTYPEWIDTH
#define IDXTYPEWIDTH 32
#endif
#ifndef REALTYPEWIDTH
#define REALTYPEWIDTH 32
#endif
/* 1 for the positions of the options in 5.1.0, and 2 for those in 5.1.1 and 5.2. */
#ifndef METIS_VER_MINOR
#define METIS_VER_MINOR 1
#endif

#define METIS_VER_MAJOR 5
#define METIS_VER_SUBMINOR 0

#if IDXTYPEWIDTH == 32
typedef int32_t idx_t;
#define IDX_MIN INT32_MIN
#define IDX_MAX INT32_MAX
#define PRIDX PRId32
#define SCIDX SCNd32
#elif IDXTYPEWIDTH == 64
typedef int64_t idx_t;
#define IDX_MIN INT64_MIN
#define IDX_MAX INT64_MAX
#define PRIDX PRId64
#define SCIDX SCNd64
#else
#error "IDXTYPEWIDTH must be 32 or 64"
#endif

#if REALTYPEWIDTH == 32
typedef float real_t;
#define REAL_MIN FLT_MIN
#define REAL_MAX FLT_MAX
#define REAL_EPSILON FLT_EPSILON
#define SCREAL "f"
#elif REALTYPEWIDTH == 64
typedef double real_t;
#define REAL_MIN DBL_MIN
#define REAL_MAX DBL_MAX
#define REAL_EPSILON DBL_EPSILON
#define SCREAL "lf"
#else
#error "REALTYPEWIDTH must be 32 or 64"
#endif
#define PRREAL "f"

/* The length of an array of options. An entry of -1 means the default. */
#define METIS_NOPTIONS 40

typedef enum { METIS_OK = 1, METIS_ERROR_INPUT = -2, METIS_ERROR_MEMORY = -3, METIS_ERROR = -4 } rstatus_et;

/* The positions in an array of options. */
typedef enum {
    METIS_OPTION_PTYPE,
    METIS_OPTION_OBJTYPE,
    METIS_OPTION_CTYPE,
    METIS_OPTION_IPTYPE,
    METIS_OPTION_RTYPE,
    METIS_OPTION_DBGLVL,
#if METIS_VER_MINOR >= 2
    METIS_OPTION_NIPARTS,
#endif
    METIS_OPTION_NITER,
    METIS_OPTION_NCUTS,
    METIS_OPTION_SEED,
    METIS_OPTION_NO2HOP,
#if METIS_VER_MINOR >= 2
    METIS_OPTION_ONDISK,
#endif
    METIS_OPTION_MINCONN,
    METIS_OPTION_CONTIG,
    METIS_OPTION_COMPRESS,
    METIS_OPTION_CCORDER,
    METIS_OPTION_PFACTOR,
    METIS_OPTION_NSEPS,
    METIS_OPTION_UFACTOR,
    METIS_OPTION_NUMBERING,
#if METIS_VER_MINOR >= 2
    METIS_OPTION_DROPEDGES,
#endif
    METIS_OPTION_HELP,
    METIS_OPTION_TPWGTS,
    METIS_OPTION_NCOMMON,
    METIS_OPTION_NOOUTPUT,
    METIS_OPTION_BALANCE,
    METIS_OPTION_GTYPE,
    METIS_OPTION_UBVEC
} moptions_et;

typedef enum { METIS_PTYPE_RB, METIS_PTYPE_KWAY } mptype_et;
typedef enum { METIS_OBJTYPE_CUT, METIS_OBJTYPE_VOL, METIS_OBJTYPE_NODE } mobjtype_et;
typedef enum { METIS_CTYPE_RM, METIS_CTYPE_SHEM } mctype_et;
typedef enum { METIS_IPTYPE_GROW, METIS_IPTYPE_RANDOM, METIS_IPTYPE_EDGE, METIS_IPTYPE_NODE, METIS_IPTYPE_METISRB } miptype_et;
typedef enum { METIS_RTYPE_FM, METIS_RTYPE_GREEDY, METIS_RTYPE_SEP2SIDED, METIS_RTYPE_SEP1SIDED } mrtype_et;
typedef enum { METIS_GTYPE_DUAL, METIS_GTYPE_NODAL } mgtype_et;
typedef enum { METIS_OP_PMETIS, METIS_OP_KMETIS, METIS_OP_OMETIS } moptype_et;
typedef enum {
    METIS_DBG_INFO = 1 << 0,
    METIS_DBG_TIME = 1 << 1,
    METIS_DBG_COARSEN = 1 << 2,
    METIS_DBG_REFINE = 1 << 3,
    METIS_DBG_IPART = 1 << 4,
    METIS_DBG_MOVEINFO = 1 << 5,
    METIS_DBG_SEPINFO = 1 << 6,
    METIS_DBG_CONNINFO = 1 << 7,
    METIS_DBG_CONTIGINFO = 1 << 8,
    METIS_DBG_MEMORY = 1 << 11
} mdbglvl_et;

#ifdef __cplusplus
extern "C" {
#endif

/* Inputs are never changed. Weights, sizes, tpwgts, ubvec and options may be NULL. */

int METIS_PartGraphKway(idx_t *nvtxs, idx_t *ncon, idx_t *xadj, idx_t *adjncy, idx_t *vwgt, idx_t *vsize, idx_t *adjwgt,
    idx_t *nparts, real_t *tpwgts, real_t *ubvec, idx_t *options, idx_t *objval, idx_t *part);
int METIS_PartGraphRecursive(idx_t *nvtxs, idx_t *ncon, idx_t *xadj, idx_t *adjncy, idx_t *vwgt, idx_t *vsize, idx_t *adjwgt,
    idx_t *nparts, real_t *tpwgts, real_t *ubvec, idx_t *options, idx_t *objval, idx_t *part);

int METIS_PartMeshDual(idx_t *ne, idx_t *nn, idx_t *eptr, idx_t *eind, idx_t *vwgt, idx_t *vsize, idx_t *ncommon,
    idx_t *nparts, real_t *tpwgts, idx_t *options, idx_t *objval, idx_t *epart, idx_t *npart);
int METIS_PartMeshNodal(idx_t *ne, idx_t *nn, idx_t *eptr, idx_t *eind, idx_t *vwgt, idx_t *vsize,
    idx_t *nparts, real_t *tpwgts, idx_t *options, idx_t *objval, idx_t *epart, idx_t *npart);

/* The caller passes both arrays to METIS_Free. */
int METIS_MeshToDual(idx_t *ne, idx_t *nn, idx_t *eptr, idx_t *eind, idx_t *ncommon, idx_t *numflag, idx_t **xadj, idx_t **adjncy);
int METIS_MeshToNodal(idx_t *ne, idx_t *nn, idx_t *eptr, idx_t *eind, idx_t *numflag, idx_t **xadj, idx_t **adjncy);

/* A fill-reducing ordering: vertex v comes at iperm[v], and perm is the inverse. */
int METIS_NodeND(idx_t *nvtxs, idx_t *xadj, idx_t *adjncy, idx_t *vwgt, idx_t *options, idx_t *perm, idx_t *iperm);

/* The same, dissected into npes parts first. sizes gets 2 npes - 1 weights: those of
 * the parts, and then those of the separators from the lowest level up. */
int METIS_NodeNDP(idx_t nvtxs, idx_t *xadj, idx_t *adjncy, idx_t *vwgt, idx_t npes, idx_t *options, idx_t *perm, idx_t *iperm, idx_t *sizes);

/* A vertex separator: part gets 0 or 1 for the sides, and 2 for the separator. */
int METIS_ComputeVertexSeparator(idx_t *nvtxs, idx_t *xadj, idx_t *adjncy, idx_t *vwgt, idx_t *options, idx_t *sepsize, idx_t *part);

/* Improves the separator in where. A vertex may leave it for the side that hmarker names,
 * or for either if that is -1. No side grows beyond ubfactor times the heavier one. */
int METIS_NodeRefine(idx_t nvtxs, idx_t *xadj, idx_t *vwgt, idx_t *adjncy, idx_t *where, idx_t *hmarker, real_t ubfactor);

int METIS_SetDefaultOptions(idx_t *options);
int METIS_Free(void *ptr);

#ifdef __cplusplus
}
#endif

#endif
