/* The same fan, tidied up. Or is it the same? */
#include <stdbool.h>
#include <stdint.h>

enum { OFF_BELOW = 35, ON_ABOVE = 40, FULL_ABOVE = 60, FULL = 100 };

static bool running;

int fan_step(int16_t temp)
{
    bool starting = !running;

    running = running ? temp >= OFF_BELOW : temp > ON_ABOVE;
    if (!running)
        return 0;
    return starting || temp > FULL_ABOVE ? FULL : 2 * (temp - 20);
}
