/* The same fan, with its thresholds in a table. Or is it? */
#include <stdint.h>

static const struct {
    int16_t slower_below, faster_above;
} levels[] = {{INT16_MIN, 40}, {35, 60}, {55, INT16_MAX}};

static int speed;

int fan_step(int16_t temp)
{
    if (temp > levels[speed].faster_above)
        speed++;
    else if (temp < levels[speed].slower_below)
        speed--;
    return 50 * speed;
}
