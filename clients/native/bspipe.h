/* BsPipeline's beamformer in C. Link with -lbspipe, which loads the engine for this processor from its own folder.
 *
 * Later versions only add: functions, fields to read, and members at the end of the structs, which is why those carry their
 * size. Zero a struct, then set `size` to its sizeof. Arrays are dense and in C order, and a complex number is re, im.
 *
 * Handles may be used on any thread, and separate ones at the same time. One that is in use or destroyed gives an error.
 * A forked child can always make its own handles. docs/c.md says when it can use those of its parent. */
#ifndef BSPIPE_H
#define BSPIPE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define BSPIPE_VERSION 1

/* A function that fails returns one of these, and bspipe_last_error has the cause. */
enum bspipe_error {
    BSPIPE_BAD_INPUT = -1,
    BSPIPE_BUSY = -2,
    BSPIPE_NO_SUCH_HANDLE = -3,
    BSPIPE_FAILED = -4
};

typedef int64_t bspipe_handle;

typedef struct bspipe_options {
    int64_t size;
    /* Such as "users=4 rx=4 tx=32 algorithm=wdop pipelined=true". docs/python.md lists the names. */
    const char *settings;
    /* The rest is complex128. Leave an array out with NULL and lengths of 0. Each base-station element's response: */
    const double *calibration;
    int64_t calibration_elements;
    /* Beam tables as [beam, element]: */
    const double *tx_table;
    int64_t tx_table_beams, tx_table_elements;
    const double *rx_table;
    int64_t rx_table_beams, rx_table_elements;
} bspipe_options;

enum bspipe_samples { BSPIPE_COMPLEX64 = 0, BSPIPE_COMPLEX128 = 1, BSPIPE_INT16 = 2 };

typedef struct bspipe_frame {
    int64_t size;
    /* H as [subband, user, rx, tx], for y = H x. Floating-point samples in the beamformer's precision are read in place. */
    const void *samples;
    int32_t type;
    /* Up to the beamformer's. */
    int32_t users;
    /* Total transmit power over the noise power per receive antenna. */
    double snr_db;
    /* What a unit of BSPIPE_INT16 is worth. */
    double scale;
    /* Optional work that would take longer is left out; 0 for no limit, and beams that repeat exactly. */
    double budget_us;
    /* One per user, or NULL. Warm state follows the distinct ids, and only wdop has weights. */
    const int32_t *user_ids;
    const float *weights;
    const float *error_variances;
} bspipe_frame;

/* K is users x streams, and column u x streams + s is stream s of user u. */
enum bspipe_field {
    BSPIPE_F = 0,              /* complex128 [subband, tx, K] */
    BSPIPE_W = 1,              /* complex128 [subband, user, rx, stream] */
    BSPIPE_RATES = 2,          /* double [subband, user], in bit/s/Hz computed from the CSI */
    BSPIPE_EXPECTED_RATES = 3, /* the same, allowing for the error variances */
    BSPIPE_F_BB = 4,           /* complex128 [subband, chain, K] */
    BSPIPE_W_BB = 5,           /* complex128 [subband, user, chain, stream] */
    BSPIPE_TX_WORDS = 6,       /* uint16 [tx, chain] */
    BSPIPE_RX_WORDS = 7,       /* uint16 [user, rx, chain] */
    BSPIPE_TX_BEAMS = 8,       /* uint16 [chain], in place of the words where there is a table */
    BSPIPE_RX_BEAMS = 9,       /* uint16 [user, chain] */
    BSPIPE_F_BB_WORDS = 10,    /* int16 [subband, chain, K, 2], with baseband_bits */
    BSPIPE_F_BB_SCALE = 11,    /* double [subband] */
    BSPIPE_USER_IDS = 12,      /* int32 [user] */
    BSPIPE_SERVED = 13,        /* uint8 [user]: 0 where the CSI was not finite or all zero. With no user served, all is zero. */
    BSPIPE_ITERATIONS = 14,    /* int32 */
    BSPIPE_LATE = 15           /* uint8: 1 if the budget was passed */
};

/* The loaded library's BSPIPE_VERSION. */
int32_t bspipe_version(void);

/* 512, 256 or 128. The environment's BSPIPE_VECTOR_BITS may lower it. */
int32_t bspipe_vector_bits(void);

/* This thread's last failure in UTF-8, valid until its next one. */
const char *bspipe_last_error(void);

/* A beamformer, or beams for it to fill again and again. These take all the memory. A handle is positive. */
bspipe_handle bspipe_create(const bspipe_options *options);
bspipe_handle bspipe_create_beams(bspipe_handle beamformer);
int32_t bspipe_destroy(bspipe_handle beamformer_or_beams);

/* One slot, warm-started from those before. Returns 1 if there are beams, and 0 if no user could be served. */
int32_t bspipe_solve(bspipe_handle beamformer, const bspipe_frame *frame, bspipe_handle beams);

/* The same in two steps, with the hand-over between them. The frame's samples must stay as they are until bspipe_track has
 * returned. Its budget is as a frame's. It returns 1 if a tracking step has ended. */
int32_t bspipe_serve(bspipe_handle beamformer, const bspipe_frame *frame, bspipe_handle beams);
int32_t bspipe_track(bspipe_handle beamformer, double budget_us);

/* Discards the warm state. */
int32_t bspipe_reset(bspipe_handle beamformer);

/* Writes a field's lengths and returns how many it has. A field that the options do not give is an error. */
int32_t bspipe_shape(bspipe_handle beams, int32_t field, int64_t lengths[4]);

/* Copies a field into a buffer of at least its size, and returns that size in bytes. */
int64_t bspipe_read(bspipe_handle beams, int32_t field, void *buffer, int64_t bytes);

/* What this thread has allocated in the library. Solving and reading add nothing once each has run on the thread. */
int64_t bspipe_allocated_bytes(void);

#ifdef __cplusplus
}
#endif
#endif
