/* A washing machine: the benchmark's controller of 200 lines and more than 10 conditions. */
#include <stdbool.h>
#include <stdint.h>

#define LEVEL_FULL 180
#define LEVEL_EMPTY 10
#define LEVEL_FLOOD 240
#define WARM 40
#define HOT 60
#define SCALDING 95
#define SHAKING 700
#define WASH_TICKS 3
#define RINSES 2
#define SPIN_RPM 1200
#define WASH_RPM 50

#define KEY_START 0x01
#define KEY_CANCEL 0x02

typedef enum { PROGRAM_COLD, PROGRAM_WARM, PROGRAM_HOT } program_t;
typedef enum { SHOW_READY, SHOW_BUSY, SHOW_DONE, SHOW_DOOR, SHOW_ERROR } display_t;

typedef enum {
    IDLE,
    FILLING,
    HEATING,
    WASHING,
    DRAINING,
    REFILLING,
    SPINNING,
    BALANCING,
    FINISHED,
    ABORTING,
    BROKEN,
} phase_t;

typedef struct {
    uint8_t keys;
    program_t program;
    bool door_closed;
    uint8_t level;
    int8_t temp;
    uint16_t vibration;
} inputs_t;

typedef struct {
    bool valve;
    bool pump;
    bool lock;
    uint8_t heater;
    int16_t rpm;
    display_t display;
} outputs_t;

typedef struct {
    phase_t phase;
    int8_t target;
    uint8_t ticks;
    uint8_t rinses;
    uint32_t cycles;
    int8_t hottest;
} washer_t;

static const int8_t targets[] = {
    [PROGRAM_COLD] = 0,
    [PROGRAM_WARM] = WARM,
    [PROGRAM_HOT] = HOT,
};

static void enter(washer_t *w, phase_t phase)
{
    w->phase = phase;
    w->ticks = 0;
}

static bool running(const washer_t *w)
{
    return w->phase > IDLE && w->phase < FINISHED;
}

static bool dangerous(const inputs_t *in)
{
    return in->level >= LEVEL_FLOOD || in->temp >= SCALDING;
}

static void supervise(washer_t *w, const inputs_t *in)
{
    if (in->temp > w->hottest)
        w->hottest = in->temp;
    if (dangerous(in)) {
        w->target = 0;
        w->rinses = 0;
        enter(w, BROKEN);
    } else if (running(w) && ((in->keys & KEY_CANCEL) || !in->door_closed)) {
        w->target = 0;
        w->rinses = 0;
        enter(w, ABORTING);
    }
}

static void idle(washer_t *w, const inputs_t *in, outputs_t *out)
{
    out->display = SHOW_READY;
    if (!(in->keys & KEY_START))
        return;
    if (!in->door_closed) {
        out->display = SHOW_DOOR;
        return;
    }
    w->target = targets[in->program];
    w->cycles++;
    enter(w, FILLING);
}

static void heat(washer_t *w, const inputs_t *in, outputs_t *out)
{
    if (in->temp >= w->target) {
        w->target = 0;
        enter(w, WASHING);
        return;
    }
    out->heater = 100;
    out->rpm = WASH_RPM;
}

static void drain(washer_t *w, const inputs_t *in, outputs_t *out)
{
    out->pump = true;
    if (in->level > LEVEL_EMPTY)
        return;
    if (w->rinses < RINSES) {
        w->rinses++;
        enter(w, REFILLING);
    } else {
        w->rinses = 0;
        enter(w, SPINNING);
    }
}

static void spin(washer_t *w, const inputs_t *in, outputs_t *out)
{
    out->pump = true;
    if (in->vibration > SHAKING) {
        enter(w, BALANCING);
        return;
    }
    out->rpm = SPIN_RPM - in->vibration / 2;
    if (++w->ticks == 2)
        enter(w, FINISHED);
}

void washer_step(washer_t *w, const inputs_t *in, outputs_t *out)
{
    supervise(w, in);
    *out = (outputs_t){.lock = running(w), .display = SHOW_BUSY};

    switch (w->phase) {
    case IDLE:
        idle(w, in, out);
        break;
    case FILLING:
    case REFILLING:
        out->valve = in->level < LEVEL_FULL;
        if (!out->valve)
            enter(w, w->target ? HEATING : WASHING);
        break;
    case HEATING:
        heat(w, in, out);
        break;
    case WASHING:
        out->rpm = w->ticks % 2 ? -WASH_RPM : WASH_RPM;
        if (++w->ticks == WASH_TICKS)
            enter(w, DRAINING);
        break;
    case DRAINING:
        drain(w, in, out);
        break;
    case SPINNING:
        spin(w, in, out);
        break;
    case BALANCING:
        out->rpm = WASH_RPM;
        enter(w, SPINNING);
        break;
    case FINISHED:
        out->display = SHOW_DONE;
        if (!in->door_closed)
            enter(w, IDLE);
        break;
    case ABORTING:
        out->lock = out->pump = in->level > LEVEL_EMPTY;
        if (!out->pump)
            enter(w, IDLE);
        break;
    case BROKEN:
        out->pump = in->level > LEVEL_EMPTY;
        out->display = SHOW_ERROR;
        break;
    }
}
