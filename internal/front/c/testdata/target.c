/* Each case gives another result on a processor with other sizes. The comment after it gives the results for x = 200 on arm32 and on avr. */
#include <limits.h>
#include <stdint.h>
#include <string.h>

enum mode { OFF, ON };
struct mixed { char tag; long value; };
_Static_assert(sizeof(long) == 4, "a 32-bit long");

long step(uint8_t which, uint8_t x)
{
    uint16_t before = 65500, now = x;
    unsigned long large = ULONG_MAX;
    struct mixed m;

    switch (which) {
    case 0: return large + x; /* 199 199 */
    case 1: return x * 200; /* 40000 -25536 */
    case 2: return now - before < 300u; /* 0 1 */
    case 3: return (char)x; /* 200 -56 */
    case 4: return sizeof(enum mode) * 100 + sizeof m; /* 108 205 */
    case 5: return (x << 8) >> 8; /* 200 -56 */
    case 6: return -x < 1UL; /* 0 0 */
    case 7: return -1L < x + 0U; /* 0 1 */
    case 8: memset(&m, 0, sizeof m); m.value += x; return m.value * 1000; /* 200000 200000 */
    case 9: return (unsigned)~x; /* -201 65335 */
    }
    return -1;
}
