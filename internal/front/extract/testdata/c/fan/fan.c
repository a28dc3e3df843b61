/* Floats, a table searched in a loop, a state from calloc, and a string as an output. */
#include <math.h>
#include <stdlib.h>

#define GAIN 2.5f

struct fan {
    int level;
};

static const struct band {
    float up, down;
    const char *name;
} bands[] = {[0] = {30.1f, -1e3f, "off"}, [1] = {45, 28, "low"}, [2] = {1e3f, 42.5f, "high"}};

struct fan *fan_create(void) { return calloc(1, sizeof(struct fan)); }

const char *fan_step(struct fan *f, float temp, float *duty)
{
    const struct band *b = &bands[f->level];

    while (b < bands + 2 && temp > b->up)
        b++;
    if (b > bands && temp < b->down)
        --b;
    f->level = b - bands;
    *duty = f->level ? fminf(GAIN * fabsf(temp - 25), 100) : 0;
    return b->name;
}
