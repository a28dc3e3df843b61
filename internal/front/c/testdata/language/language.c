/* A case for each corner of C that controllers seldom visit. */
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum colour { RED, GREEN = 5, BLUE };

typedef struct {
    int8_t x, y;
    struct {
        unsigned low : 3;
        int signed_bits : 4;
    };
    union {
        uint16_t word;
        uint8_t bytes[2];
    };
} record;

static uint8_t ring[2], head;
static const char digits[] = "0123456789ABCDEF";
static const int grid[2][3] = {{1, 2, 3}, [1][2] = 9};
static bool sticky;

static int sum(const int values[], int count)
{
    int total = 0;
    while (count--)
        total += *values++;
    return total;
}

static record swapped(record r)
{
    int8_t x = r.x;
    r.x = r.y, r.y = x;
    return r;
}

static int duff(int n)
{
    int rounds = 2, total = 0;
    switch (n) {
    case 0:
        do {
            total += 1;
        case 1:
            if (rounds == 1)
                continue;
        default:
            total += 10;
        } while (--rounds);
    }
    return total;
}

long step(uint8_t which, int8_t x, uint8_t u)
{
    record r = {x, 2, {5, -3}, {.word = 0x1234}}, copy;
    int i = 0;

    switch (which) {
    case 0: return swapped(r).y + r.signed_bits;
    case 1: r.low += u & 7; r.signed_bits = x; return r.low - 6 + r.signed_bits * 16;
    case 2: r.bytes[1] = u; return r.word + r.bytes[x & 1];
    case 3: return (x < 1u) + (u - 200 < 0) * 2 + (-1 < sizeof x) * 4;
    case 4: ring[head++] = u & 1; head %= 2; return ring[head];
    case 5: return digits[u >> 4] + "ab"[x > 0];
    case 6: return sum(grid[u & 1], 3) + grid[1][2];
    case 7: return duff(x);
    case 8: memcpy(&copy, &r, sizeof r); return copy.x / -3 + copy.x % 5;
    case 9:
    again:
        if (i++ < 3 && x > i) goto again;
        return i;
    case 10: { enum colour c = u > 9 ? BLUE : RED; return (c - 1 > 0) + (RED - 1 > 0) * 2; }
    case 11: { bool was = sticky; sticky = x & 0x40; return was + 2 * sticky; }
    case 12: return (uint32_t)x >> 30 | (uint8_t)(u << 4);
    case 13: return abs(x) + (int)(x * 0.25) + (x / 2.0 > 10);
    case 14 ... 15: return __builtin_expect(x == 'A', 0) ? ({ int t = u; t * 2; }) : ~u;
    case 16: { int values[3] = {x}, *p = values + 2; p[-1] = 4; return sum(values, p - values); }
    }
    return -1;
}
