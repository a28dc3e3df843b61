/* A thermostat with a set point, whose compressor must rest between runs.
 * It is called once a second. Temperatures are in tenths of a degree.
 *
 *     sfsm test examples/thermostat/thermostat.sfsm --source examples/thermostat/thermostat.c --func thermostat_step
 *
 * With -D BUG, a new set point cuts the compressor's rest short.
 */
#include <stdbool.h>
#include <stdint.h>

#define BAND 5
#define REST_SECONDS 180

/* The board has these. */
int16_t read_temperature(void);
void set_compressor(bool on);

static enum { IDLE, COOLING, RESTING } state = IDLE;
static int16_t setpoint = 220;
static uint16_t rest;

void thermostat_step(bool store, int16_t dial)
{
    int16_t temperature = read_temperature();

    switch (state) {
    case IDLE:
        if (temperature >= setpoint + BAND) state = COOLING;
        break;
    case COOLING:
        if (temperature <= setpoint - BAND) {
            state = RESTING;
            rest = REST_SECONDS;
        }
        break;
    case RESTING:
        if (--rest == 0) state = IDLE;
#ifdef BUG
        if (store && dial < setpoint - 50) state = IDLE;
#endif
        break;
    }
    if (store) setpoint = dial;
    set_compressor(state == COOLING);
}
