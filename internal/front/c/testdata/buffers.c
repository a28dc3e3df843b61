/* Ways to reach an element of a buffer without naming it. Each function is a step function of its own. */
#include <stdint.h>
#include <string.h>

static uint8_t bytes[40];

int overwritten(uint8_t i, uint8_t v) {
    bytes[3] = 7;
    bytes[i % 40] = v;
    return bytes[3];
}

int read_later(uint8_t i, uint8_t v) {
    if (i < 200) bytes[i % 40] = v;
    return bytes[39] > 100;
}

int shifted(uint8_t i, uint8_t v) {
    for (int at = 39; at > 0; at--) bytes[at] = bytes[at - 1];
    bytes[0] = v;
    return bytes[12] + i;
}

int copied(uint8_t i, uint8_t v) {
    static uint8_t copy[40];
    bytes[20] = v;
    memcpy(copy, bytes, i % 40);
    return copy[20];
}

int moved_onto_itself(uint8_t i, uint8_t v) {
    uint8_t row[12] = {v, 1, 2, 3, 4, 5};
    memmove(row + 1, row, i % 8);
    return row[1] + row[3];
}

int in_structs(uint8_t i, uint8_t v) {
    static struct { uint8_t used; int16_t value; } table[20];
    uint8_t at = i % 20;
    if (i < 128) {
        table[at].value = v;
        table[at].used = 1;
    }
    return table[at].used ? table[19 - at].value : -1;
}

int one_past_the_end(uint8_t i, uint8_t v) {
    uint8_t *p = bytes + i % 41;
    return p == bytes + 40 ? v : -1;
}
