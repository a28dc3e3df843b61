#include "motor.h"

static const int KNEE = 70;

int16_t derate(int16_t limit, int8_t temp) { return temp > KNEE ? limit - (temp - KNEE) * 25 / 2 : limit; }
