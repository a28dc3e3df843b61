/* The state passed in and out, characters, strings as commands, and a matrix of transitions. */
#include <ctype.h>
#include <string.h>

typedef enum { START, SIGN, DIGITS, BAD, STATE_MAX } state_t;
enum kind { MINUS, DIGIT, OTHER };

static const state_t next[STATE_MAX][3] = {
    {SIGN, DIGITS, BAD},
    {BAD, DIGITS, BAD},
    BAD, DIGITS, BAD,
    {BAD, BAD, BAD},
};

state_t parse(state_t state, const char *command, unsigned char c, int *value)
{
    enum kind kind = c == '-' ? MINUS : isdigit(c) ? DIGIT : OTHER;

    *value = -1;
    if (strcmp(command, "clear") == 0)
        return START;
    if (strcmp(command, "feed"))
        return state;
    do {
        state = next[state][kind];
    } while (0);
    if (state == DIGITS)
        *value = c - '0';
    else if (state == BAD)
        *value = -2;
    return state;
}
