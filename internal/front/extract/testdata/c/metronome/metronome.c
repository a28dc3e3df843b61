/* Counts the beats that are due, however long ago it was last called, and turns an angle into one revolution. */
#include <stdint.h>

#define PERIOD 250

static uint32_t last;
static uint8_t beats;

uint8_t metronome_step(uint16_t now, int16_t angle, int16_t *heading)
{
    while ((uint16_t)(now - last) >= PERIOD) {
        last += PERIOD;
        beats++;
    }
    while (angle >= 360)
        angle -= 360;
    while (angle < 0)
        angle += 360;
    *heading = angle;
    return beats;
}
