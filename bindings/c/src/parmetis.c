/* The functions of parmetis.h, and all use of MPI. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

#include "metis.h"
#include "request.h"

/* MPI counts in ints, so no message is longer. A test sets a small number. */
#ifndef MESSAGE_BYTES
#define MESSAGE_BYTES (1 << 30)
#endif

static int clip(int64_t bytes) { return bytes < MESSAGE_BYTES ? (int)bytes : MESSAGE_BYTES; }

/* The three arrays of comm.AllToAll come as one. Only ranks with something to say exchange messages. */
static void all_to_all(MPI_Comm comm, int size, char *send, char *receive, int64_t *starts) {
    int64_t *ends = starts + size, *received = ends + size;
    size_t most = 2 * (size_t)size;
    for (int r = 0; r < size; r++)
        most += (ends[r] - starts[r] + received[r + 1] - received[r]) / MESSAGE_BYTES;
    MPI_Request *requests = malloc(most * sizeof *requests), *next = requests;
    if (!requests)
        MPI_Abort(comm, 1);
    for (int r = 0; r < size; r++) {
        for (int64_t at = received[r]; at < received[r + 1]; at += MESSAGE_BYTES)
            MPI_Irecv(receive + at, clip(received[r + 1] - at), MPI_BYTE, r, 0, comm, next++);
        for (int64_t at = starts[r]; at < ends[r]; at += MESSAGE_BYTES)
            MPI_Isend(send + at, clip(ends[r] - at), MPI_BYTE, r, 0, comm, next++);
    }
    while (next > requests)
        MPI_Wait(--next, MPI_STATUS_IGNORE);
    free(requests);
}

static int take(int handle, enum step step, int count, char *send, char *receive, int64_t *bounds) {
    MPI_Comm comm = MPI_Comm_f2c(handle), part;
    switch (step) {
    case RANK:
    case SIZE:
        (step == RANK ? MPI_Comm_rank : MPI_Comm_size)(comm, &count);
        break;
    case ALL_TO_ALL:
        all_to_all(comm, count, send, receive, bounds);
        break;
    case SUM:
    case MAX:
        MPI_Allreduce(MPI_IN_PLACE, receive, count, MPI_INT64_T, step == SUM ? MPI_SUM : MPI_MAX, comm);
        break;
    case SPLIT:
        MPI_Comm_split(comm, count, 0, &part);
        return MPI_Comm_c2f(part);
    case LEAVE:
        MPI_Comm_free(&comm);
    }
    return count;
}

static int run(const char *function, struct call call, MPI_Comm host) {
    MPI_Comm comm;
    if (MPI_Comm_dup(host, &comm) != MPI_SUCCESS)
        return METIS_ERROR;
    MPI_Comm_set_errhandler(comm, MPI_ERRORS_ARE_FATAL); /* no step could report an error */
    call.abi = (struct abi){.index_bytes = sizeof(idx_t), .real_bytes = sizeof(real_t)};
    call.comm = MPI_Comm_c2f(comm);
    call.take = take;
    cleave_status status = cleave_private_run(&(struct request){.job = function, .call = &call});
    int rank;
    MPI_Comm_rank(comm, &rank);
    if ((rank == 0 && count_call(&call, status)) || !call.ended)
        fprintf(stderr, "cleave: %s: %s\n", function, status == CLEAVE_OK ? "done" : cleave_error());
    if (!call.begun) /* the other engines first count those that did not start */
        MPI_Allreduce(MPI_IN_PLACE, &(int64_t){1}, 1, MPI_INT64_T, MPI_SUM, comm);
    else if (!call.ended) /* after a panic, they would wait for ever */
        MPI_Abort(comm, 1);
    if (status != CLEAVE_OK) /* no rank may end the job before the cause is written */
        MPI_Barrier(comm);
    MPI_Comm_free(&comm);
    return status == CLEAVE_OK ? METIS_OK : METIS_ERROR;
}

/* The Fortran spellings take Fortran's handle of a communicator. */
#define FUNCTION(name, upper, lower, ...) \
    int ParMETIS_##name POINTERS(__VA_ARGS__, comm) { return run(__func__, CALL(__VA_ARGS__), *(MPI_Comm *)comm); } \
    int parmetis_##lower POINTERS(__VA_ARGS__, comm) { return run("ParMETIS_" #name, CALL(__VA_ARGS__), MPI_Comm_f2c(*(MPI_Fint *)comm)); } \
    FORTRAN(parmetis_##lower, PARMETIS_##upper, parmetis_##lower)

#define GRAPH vtxdist, xadj, adjncy
#define MESH elmdist, eptr, eind
#define BLOCKS nparts, tpwgts, ubvec
#define RESULTS options, edgecut, part

FUNCTION(V3_PartKway, V3_PARTKWAY, v3_partkway, GRAPH, vwgt, adjwgt, wgtflag, numflag, ncon, BLOCKS, RESULTS)
FUNCTION(V3_RefineKway, V3_REFINEKWAY, v3_refinekway, GRAPH, vwgt, adjwgt, wgtflag, numflag, ncon, BLOCKS, RESULTS)
FUNCTION(V3_PartGeomKway, V3_PARTGEOMKWAY, v3_partgeomkway, GRAPH, vwgt, adjwgt, wgtflag, numflag, ndims, xyz, ncon, BLOCKS, RESULTS)
FUNCTION(V3_PartGeom, V3_PARTGEOM, v3_partgeom, vtxdist, ndims, xyz, part)
FUNCTION(V3_AdaptiveRepart, V3_ADAPTIVEREPART, v3_adaptiverepart, GRAPH, vwgt, vsize, adjwgt, wgtflag, numflag, ncon, BLOCKS, itr, RESULTS)
FUNCTION(V3_Mesh2Dual, V3_MESH2DUAL, v3_mesh2dual, MESH, numflag, ncommonnodes, xadj, adjncy)
FUNCTION(V3_PartMeshKway, V3_PARTMESHKWAY, v3_partmeshkway, MESH, elmwgt, wgtflag, numflag, ncon, ncommonnodes, BLOCKS, RESULTS)
FUNCTION(V3_NodeND, V3_NODEND, v3_nodend, GRAPH, numflag, options, order, sizes)
FUNCTION(V32_NodeND, V32_NODEND, v32_nodend, GRAPH, vwgt, numflag, mtype, rtype, p_nseps, s_nseps, ubfrac, seed, dbglvl, order, sizes)
