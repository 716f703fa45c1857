/* Feeds standard input to SmallCrush, and prints what TestU01's authors call clear failures. */
#include <stdio.h>
#include <stdlib.h>

#include "TestU01.h"

static unsigned int next(void) {
    static unsigned int words[1 << 14];
    static size_t used = 1 << 14;
    if (used == 1 << 14) {
        if (fread(words, 4, used, stdin) < used) exit(2);
        used = 0;
    }
    return words[used++];
}

int main(void) {
    swrite_Basic = FALSE;
    bbattery_SmallCrush(unif01_CreateExternGenBits("stdin", next));
    for (int i = 0; i < bbattery_NTests; i++)
        if (bbattery_pVal[i] < 1e-10 || bbattery_pVal[i] > 1 - 1e-10)
            printf("CAUGHT %s\n", bbattery_TestNames[i]);
    return 0;
}
