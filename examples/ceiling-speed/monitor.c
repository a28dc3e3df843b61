/* A train's ceiling speed monitor, with an adapter for the line protocol.
 * Its model is examples/models/ceiling-speed.sfsm. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Ordered by severity. The monitor never relaxes until the speed is back within the limit. */
typedef enum { NORMAL, OVERSPEED, WARNING, SERVICE, EMERGENCY } level;

static double margin(double limit, double least, double slope, double most)
{
    double grown = least + slope * (limit - 110);
    return limit <= 110 ? least : grown < most ? grown : most;
}

static level monitor(level now, double speed, double limit, bool may_revoke)
{
    if (now == EMERGENCY)
        return speed == 0 || (may_revoke && speed <= limit) ? NORMAL : EMERGENCY;
    if (speed <= limit)
        return NORMAL;

    level needed = OVERSPEED;
    if (speed > limit + margin(limit, 7.5, 0.075, 15))
        needed = EMERGENCY;
    else if (speed > limit + margin(limit, 5.5, 0.045, 10))
        needed = SERVICE;
    else if (speed > limit + margin(limit, 4, 1.0 / 30, 5))
        needed = WARNING;
    return needed > now ? needed : now;
}

/* The adapter. Input lines are flat JSON objects, so finding a key is enough. */
static const char *field(const char *line, const char *key)
{
    const char *found = strstr(line, key);
    if (!found) {
        fprintf(stderr, "no %s in %s", key, line);
        exit(EXIT_FAILURE);
    }
    return found + strlen(key);
}

int main(void)
{
    static const char *const status[] = {"normal", "overspeed", "warning", "intervention", "intervention"};
    static const char *const brake[] = {"none", "none", "none", "service", "emergency"};
    level now = NORMAL;
    char line[512];

    while (fgets(line, sizeof line, stdin)) {
        if (strcmp(line, "reset\n") == 0) {
            now = NORMAL;
            puts("ok");
        } else {
            now = monitor(now, atof(field(line, "\"speed\":")), atof(field(line, "\"limit\":")),
                          *field(line, "\"may_revoke\":") == 't');
            printf("{\"status\":\"%s\",\"brake\":\"%s\"}\n", status[now], brake[now]);
        }
        fflush(stdout); /* or the reply never leaves the program */
    }
    return 0;
}
