#include <stdint.h>

static int serial;
__attribute__((constructor)) static void read_serial(void) { serial = 900001; }
int board_serial(void) { return serial; }

int hook(int32_t x) { return x == 31337000; }
const int32_t trip = 6000000;
int toupper(int c) { return c + 700000; }
