/* BsPipeline's beamformer and its simulated cell in C. Link with -lbspipe, which loads the engine for this processor from its
 * own folder.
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
    /* The channels toward receivers that are to be spared, as [direction, element]: */
    const double *protect;
    int64_t protect_directions, protect_elements;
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
    /* Each user's most streams, where 0 leaves that to the options; or NULL. */
    const int32_t *max_streams;
    /* What each of a user's antennas gets from other cells, over the total transmit power; or NULL. */
    const float *interference;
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
    BSPIPE_LATE = 15,          /* uint8: 1 if the budget was passed */
    BSPIPE_LOADS = 16,         /* double [5], with limits: the element, chain, protected and gain loads, and the power given up */
    BSPIPE_RX_MASK = 17        /* uint8 [user, rx], if hybrid: 0 for an antenna that the user lacks */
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

/* Takes a handle of any kind. */
int32_t bspipe_destroy(bspipe_handle handle);

/* One slot, warm-started from those before. Returns 1 if there are beams, and 0 if no user could be served. */
int32_t bspipe_solve(bspipe_handle beamformer, const bspipe_frame *frame, bspipe_handle beams);

/* The same in two steps, with the hand-over between them. The frame's samples must stay as they are until bspipe_track has
 * returned. Its budget is as a frame's. It returns 1 if a tracking step has ended. */
int32_t bspipe_serve(bspipe_handle beamformer, const bspipe_frame *frame, bspipe_handle beams);
int32_t bspipe_track(bspipe_handle beamformer, double budget_us);

/* Replaces the protected directions from the next slot on, with complex128 [count, tx]. The options must have set protect,
 * protect_angles or protect_db. There is room for 16 rows, or for as many as they had. */
int32_t bspipe_protect(bspipe_handle beamformer, const double *rows, int64_t count);

/* Discards the warm state. */
int32_t bspipe_reset(bspipe_handle beamformer);

/* Writes the lengths of a field of beams, a store, a cell or a comparison, and returns how many it has. A field that the options
 * do not give is an error. */
int32_t bspipe_shape(bspipe_handle owner, int32_t field, int64_t lengths[4]);

/* Copies a field into a buffer of at least its size, and returns that size in bytes. */
int64_t bspipe_read(bspipe_handle owner, int32_t field, void *buffer, int64_t bytes);

/* What this thread has allocated in the library. Solving and reading add nothing once each has run on the thread. */
int64_t bspipe_allocated_bytes(void);

/* ---- A store keeps each user's soundings, filters their noise, and forecasts the channel between them. ---- */

/* These are of the last forecast. */
enum bspipe_store_field {
    BSPIPE_FORECAST = 300,                /* complex64 [subband, user, rx, tx] */
    BSPIPE_FORECAST_USER_IDS = 301,       /* int32 [user] */
    BSPIPE_FORECAST_AGES = 302,           /* int64 [user]: the slots since its sounding */
    BSPIPE_FORECAST_ERROR_VARIANCES = 303 /* float [user] */
};

/* A store for one beamformer. The settings are such as "users=32 max_age_slots=400"; docs/python.md lists them. */
bspipe_handle bspipe_create_store(bspipe_handle beamformer, const char *settings);

/* Takes a frame as a sounding of its users in a slot. Returns how many of those were not finite or all zero, and are ignored. */
int32_t bspipe_add_sounding(bspipe_handle store, const bspipe_frame *sounding, int64_t slot);

/* Forecasts a slot for the frame's user_ids, or with NULL for every user who has a sounding, and returns how many they are. Of
 * the frame's other members, only snr_db and weights count. */
int32_t bspipe_forecast(bspipe_handle store, const bspipe_frame *users, int64_t slot);

/* As bspipe_solve, on the store's last forecast and with all that the store knows of its error. */
int32_t bspipe_solve_forecast(bspipe_handle beamformer, bspipe_handle store, double budget_us, bspipe_handle beams);

/* ---- A cell is one drop of `bspipe simulate`, a slot at a time. docs/own-methods.md explains it. ---- */

typedef struct bspipe_cell_options {
    int64_t size;
    /* A preset such as "umi", the path of a JSON file of settings, or NULL for the defaults. */
    const char *config;
    /* Lines such as "Scheduler:Traffic=bursty\nSource=file:h.npy", which replace the preset's settings; or NULL. */
    const char *settings;
    /* Which of the independent drops of the users it is, counted from 0. */
    int64_t drop;
    /* The first slots, which the report leaves out once they are over. */
    int64_t warm_up_slots;
} bspipe_cell_options;

/* What is NULL, with a length of 0, is chosen as in `bspipe simulate`. The lengths count elements. */
typedef struct bspipe_decision {
    int64_t size;
    /* The ids of the users to serve. */
    const int32_t *users;
    int64_t users_length;
    /* One for each of those, or for each user of the cell. Without users, proportional fair chooses the set by them. */
    const float *weights;
    int64_t weights_length;
    /* complex128 [subband, tx, K], with a power of at most K in each subband, and complex128 [subband, user, rx, stream]. They
     * are for the users above, or else for BSPIPE_SCHEDULED. */
    const double *f;
    int64_t f_length;
    const double *w;
    int64_t w_length;
} bspipe_decision;

/* A cell also has BSPIPE_F, BSPIPE_W and BSPIPE_USER_IDS of its last step. Later versions may add columns to the tables. */
enum bspipe_cell_field {
    /* What the base station knows of the slot that the next step serves: */
    BSPIPE_STATE = 100,     /* double [bspipe_cell_state] */
    BSPIPE_USERS = 101,     /* double [user, bspipe_user_column] */
    BSPIPE_SCHEDULED = 102, /* int32 [chosen]: the ids of the users whom the scheduler would serve */
    BSPIPE_CSI = 103,       /* complex64 [subband, user, rx, tx] */
    /* What no base station knows: */
    BSPIPE_TRUE_CHANNEL = 104, /* complex64 [frequency point, user, rx, tx], in that same slot */
    BSPIPE_OUTCOMES = 105,     /* double [served user, bspipe_outcome_column], of the last step */
    BSPIPE_SINRS = 106,        /* double [served user, stream, frequency point], of the last step, as ratios */
    /* Text is UTF-8 with a final zero. */
    BSPIPE_REPORT = 107,   /* text: the "cell" of simulate's report over the steps so far, as JSON */
    BSPIPE_WARNINGS = 108, /* text: a line for each setting that has no effect, or sign that a file is misread */
    BSPIPE_FIGURES = 109   /* double []: the same as the report, for bspipe_compare of this version alone */
};

enum bspipe_cell_state {
    BSPIPE_STATE_SLOT,
    BSPIPE_STATE_IS_DOWNLINK,
    BSPIPE_STATE_SLOTS, /* how many `bspipe simulate` would play */
    BSPIPE_STATE_MAX_USERS,
    BSPIPE_STATE_STREAMS,
    BSPIPE_STATE_SUBBANDS,
    BSPIPE_STATE_RX,
    BSPIPE_STATE_TX,
    BSPIPE_STATE_FREQUENCY_POINTS,
    BSPIPE_STATE_IS_DIGITAL,
    BSPIPE_STATE_NOISE_POWER, /* at one antenna, over the total transmit power */
    BSPIPE_STATE_SLOT_US
};

enum bspipe_user_column {
    BSPIPE_USER_ID,
    BSPIPE_USER_CAN_BE_SENT,
    BSPIPE_USER_CSI_AGE_SLOTS,
    BSPIPE_USER_ERROR_VARIANCE,
    BSPIPE_USER_QUEUED_BITS, /* infinite with full buffers */
    BSPIPE_USER_QUEUE_AGE_SLOTS,
    BSPIPE_USER_AVERAGE_MBPS,
    BSPIPE_USER_WEIGHT,
    BSPIPE_USER_RETRANSMISSIONS,
    BSPIPE_USER_ACKS,
    BSPIPE_USER_NACKS
};

enum bspipe_outcome_column {
    BSPIPE_OUTCOME_ID,
    BSPIPE_OUTCOME_WEIGHT,
    BSPIPE_OUTCOME_MCS, /* -1 if nothing was sent */
    BSPIPE_OUTCOME_LAYERS,
    BSPIPE_OUTCOME_IS_RETRANSMISSION,
    BSPIPE_OUTCOME_SENT_BITS,
    BSPIPE_OUTCOME_DELIVERED_BITS,
    BSPIPE_OUTCOME_EFFECTIVE_SINR_DB
};

bspipe_handle bspipe_create_cell(const bspipe_cell_options *options);

/* Serves one slot. NULL decides nothing. A decision that is refused leaves the cell as it was. */
int32_t bspipe_step(bspipe_handle cell, const bspipe_decision *decision);

/* One drop of one method: its name, and what its cell gave as BSPIPE_FIGURES. This struct will not grow. */
typedef struct bspipe_drop {
    const char *name;
    const double *figures;
    int64_t length;
} bspipe_drop;

enum bspipe_comparison_field {
    BSPIPE_COMPARISON_TABLE = 200, /* text: simulate's tables */
    BSPIPE_COMPARISON_REPORT = 201 /* text: the same as JSON, with each user's throughput */
};

/* Sums up the drops of each method, which must be the same ones in the same order. The first method is the others' baseline. */
bspipe_handle bspipe_compare(const bspipe_drop *drops, int32_t count);

#ifdef __cplusplus
}
#endif
#endif
