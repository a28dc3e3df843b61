/* A fan, as it grew. It starts at full speed, then follows the temperature. */
#include <stdint.h>

static int running;

int fan_step(int16_t temp)
{
    if (!running) {
        if (temp <= 40)
            return 0;
        running = 1;
        return 100;
    }
    if (temp < 35) {
        running = 0;
        return 0;
    }
    if (temp >= 60)
        return 100;
    return 2 * temp - 40;
}
