/* A context, structs in and out, a header, a second file and a macro from the command line. */
#include "motor.h"
#include <assert.h>
#include <string.h>

void motor_init(motor_t *m)
{
    memset(m, 0, sizeof *m);
    m->limit = LIMIT;
}

static void show(motor_out_t *o, int16_t duty, led_t led) { *o = (motor_out_t){.led = led, .duty = duty}; }

void motor_step(motor_t *m, const motor_in_t *in, motor_out_t *cmd)
{
    assert(m != NULL && in);
    m->last = *in;
    if (m->last.status & FAULT_MASK)
        m->state = FAILED;
    else if (in->command == CMD_STOP)
        m->state = STOPPED;
    else if (in->command == CMD_START && m->state == STOPPED && in->temp > COLD) {
        m->state = RUNNING;
        m->starts++;
    }
    if (m->state == RUNNING)
        show(cmd, derate(m->limit, in->temp), LED_GREEN);
    else
        show(cmd, 0, m->state == FAILED ? LED_RED : LED_OFF);
}
