/* A file for the target that cannot be read here, and calls a function that another file defines. */
#include "no_such_chip.h"

int main(void) { return board_serial(); }
