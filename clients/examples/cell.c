/* Serves the three users with the freshest CSI in each slot of a street cell, and prints the cell's report. */
#include <stdio.h>
#include <stdlib.h>

#include "bspipe.h"

enum { USERS = 32, SERVED = 3, SLOTS = 200 };

static int64_t checked(int64_t result) {
    if (result < 0) {
        fprintf(stderr, "%s\n", bspipe_last_error());
        exit(1);
    }
    return result;
}

int main(void) {
    bspipe_cell_options options = {.size = sizeof options, .config = "umi", .settings = "Emulator:Seed=2"};
    bspipe_handle cell = checked(bspipe_create_cell(&options));
    int64_t shape[4];
    checked(bspipe_shape(cell, BSPIPE_USERS, shape));
    int64_t columns = shape[1], bytes = USERS * columns * sizeof(double);
    double *users = malloc(bytes);

    for (int slot = 0; slot < SLOTS; slot++) {
        checked(bspipe_read(cell, BSPIPE_USERS, users, bytes));
        int32_t chosen[SERVED];
        for (int i = 0; i < SERVED; i++) {
            double *best = users;
            for (double *user = users; user < users + USERS * columns; user += columns)
                best = user[BSPIPE_USER_CSI_AGE_SLOTS] < best[BSPIPE_USER_CSI_AGE_SLOTS] ? user : best;
            chosen[i] = (int32_t)best[BSPIPE_USER_ID];
            best[BSPIPE_USER_CSI_AGE_SLOTS] = 1e300;
        }
        bspipe_decision decision = {.size = sizeof decision, .users = chosen, .users_length = SERVED};
        checked(bspipe_step(cell, &decision));
    }

    char report[4096];
    checked(bspipe_read(cell, BSPIPE_REPORT, report, sizeof report));
    puts(report);
    free(users);
    return bspipe_destroy(cell);
}
