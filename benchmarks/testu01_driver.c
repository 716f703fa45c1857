/* Times calls into an installed TestU01. testu01.py supplies the calls, as rows.inc.
 *
 * Each row starts afresh on MT19937 with init_genrand(5489). The generator fills a block at a
 * time in loops that vectorise, and TestU01 calls it directly, with no wrapper in between.
 */
#include <stdint.h>
#include <stdio.h>
#include <time.h>

#include "TestU01.h"

enum { WORDS = 624, MIDDLE = 397 };

static uint32_t state[WORDS], block[WORDS];
static int next;
static long long blocks;

static uint32_t twist(uint32_t word, uint32_t following, uint32_t middle) {
    uint32_t joined = (word & 0x80000000u) | (following & 0x7fffffffu);
    return middle ^ (joined >> 1) ^ (-(joined & 1) & 0x9908b0dfu);
}

__attribute__((noinline)) static void refill(void) {
    for (int i = 0; i < WORDS - MIDDLE; i++)
        state[i] = twist(state[i], state[i + 1], state[i + MIDDLE]);
    for (int i = WORDS - MIDDLE; i < WORDS - 1; i++)
        state[i] = twist(state[i], state[i + 1], state[i + MIDDLE - WORDS]);
    state[WORDS - 1] = twist(state[WORDS - 1], state[0], state[MIDDLE - 1]);
    for (int i = 0; i < WORDS; i++) {
        uint32_t word = state[i] ^ (state[i] >> 11);
        word ^= (word << 7) & 0x9d2c5680u;
        word ^= (word << 15) & 0xefc60000u;
        block[i] = word ^ (word >> 18);
    }
    next = 0;
    blocks++;
}

static void restart(void) {
    state[0] = 5489;
    for (int i = 1; i < WORDS; i++)
        state[i] = 1812433253u * (state[i - 1] ^ (state[i - 1] >> 30)) + i;
    next = WORDS;
    blocks = 0;
}

static unsigned long next_word(void *parameters, void *unused) {
    if (next == WORDS)
        refill();
    return block[next++];
}

static double next_uniform(void *parameters, void *unused) {
    return (uint32_t)next_word(parameters, unused) * 0x1p-32;
}

/* Prints the CPU seconds that a row took and the words that it read. */
#define ROW(call)                                                                  \
    do {                                                                           \
        restart();                                                                 \
        clock_t start = clock();                                                   \
        call;                                                                      \
        printf("\nrow %f %lld\n", (double)(clock() - start) / CLOCKS_PER_SEC,      \
               (blocks - 1) * WORDS + next);                                       \
        fflush(stdout);                                                            \
    } while (0)

int main(void) {
    unif01_Gen generator = {.name = "MT19937", .GetU01 = next_uniform, .GetBits = next_word};
    unif01_Gen *gen = &generator;
    swrite_Basic = FALSE;
#include "rows.inc"
    return 0;
}
