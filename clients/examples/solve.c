/* Ten slots of a slowly changing random channel.
 *
 *   clients/native/build && cc clients/examples/solve.c -Iartifacts/native -Lartifacts/native -lbspipe -o solve
 *   LD_LIBRARY_PATH=artifacts/native ./solve */
#include <bspipe.h>
#include <stdio.h>
#include <stdlib.h>

enum { USERS = 4, RX = 4, TX = 32, CHAINS = 8 };

static int64_t checked(int64_t result) {
    if (result < 0) {
        fprintf(stderr, "bspipe: %s\n", bspipe_last_error());
        exit(1);
    }
    return result;
}

int main(void) {
    bspipe_options options = {.size = sizeof options, .settings = "users=4 rx=4 tx=32 streams=2 algorithm=wdop"};
    bspipe_handle beamformer = checked(bspipe_create(&options)), beams = checked(bspipe_create_beams(beamformer));

    static float h[USERS * RX * TX * 2];
    bspipe_frame frame = {.size = sizeof frame, .samples = h, .type = BSPIPE_COMPLEX64, .users = USERS, .snr_db = 10};
    for (int slot = 0; slot < 10; slot++) {
        for (int i = 0; i < USERS * RX * TX * 2; i++)
            h[i] += (slot == 0 ? 2 : 0.1f) * (rand() / (float)RAND_MAX - 0.5f);

        double rates[USERS];
        uint16_t words[TX][CHAINS];
        checked(bspipe_solve(beamformer, &frame, beams));
        checked(bspipe_read(beams, BSPIPE_RATES, rates, sizeof rates));
        checked(bspipe_read(beams, BSPIPE_TX_WORDS, words, sizeof words));
        printf("slot %d: %.1f bit/s/Hz from the CSI; the first word is %d\n", slot, rates[0] + rates[1] + rates[2] + rates[3],
               words[0][0]);
    }

    printf("%d-bit vectors\n", bspipe_vector_bits());
    checked(bspipe_destroy(beams));
    checked(bspipe_destroy(beamformer));
    return 0;
}
