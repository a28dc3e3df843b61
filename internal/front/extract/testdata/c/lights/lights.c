/* Statics inside a function, macros for states, fall-through, goto, printing, and a main that needs hardware. */
#include <stdio.h>

#define RED 0
#define GREEN 1
#define AMBER 2
#define HOLD (1 + 1)
#define MAX(a, b) ((a) > (b) ? (a) : (b))

extern int read_button(void);
static unsigned long calls;

int lights_step(int button, int cars)
{
    static int phase = RED;
    static unsigned char ticks;

    if (++calls % 100 == 0)
        printf("%lu calls\n", calls);
    if (cars < 0)
        goto done;
    switch (phase) {
    case GREEN:
        if (!button && MAX(cars, 1) * 2 > 6)
            break;
        /* fall through */
    case RED:
        if (ticks++ < HOLD)
            break;
        ticks = 0;
        phase = phase == RED ? GREEN : AMBER;
        break;
    default:
        phase = RED;
    }
done:
    puts("step");
    return phase;
}

int main(void)
{
    for (;;)
        lights_step(read_button(), 0);
}
