/* A garage door with one button.
 *
 *     sfsm test examples/door/door.sfsm --source examples/door/door.c --func door_step
 */
#include <stdbool.h>
#include <stdint.h>

#define OPEN_MM 2000
#define STALL_MA 3500

typedef enum { MOTOR_OFF, MOTOR_UP, MOTOR_DOWN } motor_t;

static enum { CLOSED, OPENING, OPEN, CLOSING, JAMMED } state = CLOSED;

motor_t door_step(bool button, uint16_t height, uint16_t current)
{
    bool stalled = current > STALL_MA;

    switch (state) {
    case CLOSED:
        if (button) state = OPENING;
        break;
    case OPENING:
        if (stalled) state = JAMMED;
        else if (height >= OPEN_MM) state = OPEN;
        break;
    case OPEN:
        if (button) state = CLOSING;
        break;
    case CLOSING:
        if (stalled || button) state = OPENING;
        else if (height == 0) state = CLOSED;
        break;
    case JAMMED:
        if (button && !stalled) state = CLOSING;
        break;
    }
    return state == OPENING ? MOTOR_UP : state == CLOSING ? MOTOR_DOWN : MOTOR_OFF;
}
