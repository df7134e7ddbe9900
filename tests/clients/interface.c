/* What bspipe.h promises of errors, memory and threads. */
#include <assert.h>
#include <bspipe.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <stddef.h>
#include <string.h>

enum { USERS = 3, PARTS = USERS * 4 * 16 * 2, SLOTS = 200, THREADS = 4 };

static float singles[PARTS];
static double doubles[PARTS];
static int16_t integers[PARTS];

static bspipe_handle create(const char *settings) {
    bspipe_options options = {.size = offsetof(bspipe_options, protect), .settings = settings, .protect_directions = -1};
    return bspipe_create(&options);
}

static bspipe_frame frame_of(int type) {
    const void *samples[] = {singles, doubles, integers};
    return (bspipe_frame){
        .size = sizeof(bspipe_frame), .samples = samples[type], .type = type, .users = USERS, .snr_db = 10, .scale = 1.0 / 1024};
}

static void fails(int64_t result, int code, const char *cause) {
    assert(result == code);
    assert(strstr(bspipe_last_error(), cause));
}

/* Returns the last sum rate. Only the first slot may allocate. */
static double play(const char *settings, int type, double budget_us) {
    bspipe_handle beamformer = create(settings), beams = bspipe_create_beams(beamformer);
    bspipe_frame frame = frame_of(type);
    frame.budget_us = budget_us;

    /* A program of the first release has a shorter struct, and anything behind it. */
    if (type == BSPIPE_COMPLEX128) {
        frame.size = offsetof(bspipe_frame, max_streams);
        frame.max_streams = (const int32_t *)8;
    }
    double rates[USERS], f[16 * USERS * 2 * 2];
    int64_t allocated = 0;
    for (int slot = 0; slot < SLOTS; slot++) {
        assert(bspipe_solve(beamformer, &frame, beams) == 1);
        assert(bspipe_serve(beamformer, &frame, beams) == 1 && bspipe_track(beamformer, budget_us) >= 0);
        assert(bspipe_read(beams, BSPIPE_RATES, rates, sizeof rates) == sizeof rates);
        assert(bspipe_read(beams, BSPIPE_F, f, sizeof f) == sizeof f);
        allocated = slot == 0 ? bspipe_allocated_bytes() : allocated;
    }
    assert(allocated > 0 && bspipe_allocated_bytes() == allocated);
    assert(bspipe_destroy(beams) == 0 && bspipe_destroy(beamformer) == 0);
    return rates[0] + rates[1] + rates[2];
}

static void *play_alone(void *rate) {
    *(double *)rate = play("users=3 rx=4 tx=16 algorithm=wdop pipelined=1", BSPIPE_COMPLEX64, 0);
    assert(*bspipe_last_error() == 0);
    return NULL;
}

static void check_errors(void) {
    fails(bspipe_create(NULL), BSPIPE_BAD_INPUT, "NULL");
    fails(create("users=3 antennas=4"), BSPIPE_BAD_INPUT, "'antennas'");
    fails(create("rx=2 streams=3"), BSPIPE_BAD_INPUT, "streams is 3");
    bspipe_options without_arrays[] = {
        {.calibration_elements = 64}, {.calibration_elements = -1}, {.tx_table_beams = 4}, {.tx_table_elements = 64},
        {.rx_table_beams = 4}, {.rx_table_elements = 16}, {.calibration = doubles}, {.tx_table = doubles},
    };
    const char *causes[] = {
        "calibration is NULL", "calibration is NULL", "tx_table is NULL", "tx_table is NULL",
        "rx_table is NULL", "rx_table is NULL", "calibration is 1", "tx_table is 0",
    };
    for (size_t i = 0; i < sizeof causes / sizeof *causes; i++) {
        without_arrays[i].size = sizeof(bspipe_options);
        fails(bspipe_create(&without_arrays[i]), BSPIPE_BAD_INPUT, causes[i]);
    }
    bspipe_handle beamformer = create("users=3 rx=4 tx=16"), beams = bspipe_create_beams(beamformer), other = create(NULL);
    bspipe_frame frame = frame_of(BSPIPE_COMPLEX64);
    double rate;
    int64_t lengths[4];
    fails(bspipe_track(beamformer, 0), BSPIPE_BAD_INPUT, "serve");
    fails(bspipe_solve(beamformer, NULL, beams), BSPIPE_BAD_INPUT, "NULL");
    fails(bspipe_solve(beams, &frame, beamformer), BSPIPE_NO_SUCH_HANDLE, "beamformer");
    fails(bspipe_solve(beamformer, &frame, bspipe_create_beams(other)), BSPIPE_BAD_INPUT, "");
    assert(bspipe_solve(beamformer, &frame, beams) == 1);
    assert(bspipe_shape(beams, BSPIPE_RX_WORDS, lengths) == 3 && lengths[0] == 3 && lengths[1] == 4 && lengths[2] == 2);
    fails(bspipe_read(beams, BSPIPE_RATES, &rate, sizeof rate), BSPIPE_BAD_INPUT, "24 bytes");
    fails(bspipe_read(beams, BSPIPE_TX_BEAMS, &rate, sizeof rate), BSPIPE_BAD_INPUT, "no field");
    fails(bspipe_read(beams, BSPIPE_RATES, NULL, 100), BSPIPE_BAD_INPUT, "NULL");
    fails(bspipe_shape(beams, BSPIPE_RATES, NULL), BSPIPE_BAD_INPUT, "NULL");
    frame.samples = NULL;
    fails(bspipe_solve(beamformer, &frame, beams), BSPIPE_BAD_INPUT, "samples are NULL");
    frame.users = 0;
    assert(bspipe_solve(beamformer, &frame, beams) == 0 && bspipe_read(beams, BSPIPE_F, &rate, 0) == 0);
    frame.users = 4;
    fails(bspipe_solve(beamformer, &frame, beams), BSPIPE_BAD_INPUT, "4 users");
    assert(bspipe_destroy(beamformer) == 0);
    fails(bspipe_reset(beamformer), BSPIPE_NO_SUCH_HANDLE, "closed");
    fails(bspipe_destroy(beamformer), BSPIPE_NO_SUCH_HANDLE, "destroyed");
}

int main(void) {
    assert(bspipe_version() == BSPIPE_VERSION);
    for (int i = 0; i < PARTS; i++)
        doubles[i] = singles[i] = (integers[i] = rand() % 2048 - 1024) / 1024.0f;

    double alone, together[THREADS];
    pthread_t threads[THREADS];
    play_alone(&alone);
    check_errors();
    for (int i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, play_alone, &together[i]);
    for (int i = 0; i < THREADS; i++)
        assert(pthread_join(threads[i], NULL) == 0 && together[i] == alone);

    const char *precisions[] = {
        "users=3 rx=4 tx=16 algorithm=wdop pipelined=1",
        "users=3 rx=4 tx=16 algorithm=wdop pipelined=1 precision=double",
        "users=3 rx=4 tx=16 algorithm=wdop pipelined=1 precision=int16",
    };
    for (int i = 0; i < 9; i++)
        assert(fabs(play(precisions[i / 3], i % 3, i % 2 * 1e6) / alone - 1) < 0.01);
    return 0;
}
