/* A fan with two speeds, as it grew. */
#include <stdint.h>

static int speed;

int fan_step(int16_t temp)
{
    if (speed == 0) {
        if (temp > 40)
            speed = 1;
    } else if (speed == 1) {
        if (temp >= 60)
            speed = 2;
        else if (temp < 35)
            speed = 0;
    } else if (temp < 55) {
        speed = 1;
    }
    return 50 * speed;
}
