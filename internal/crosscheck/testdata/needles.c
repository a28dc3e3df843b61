/* Each function should return 0. The environment variable CASE picks the one that runs. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static struct { uint32_t armed, stored, count; } s;

static uint32_t hash(uint32_t x) { x ^= x >> 16; x *= 0x7feb352d; x ^= x >> 15; x *= 0x846ca68b; return x ^ x >> 16; }

static uint32_t crc(uint32_t x) {
    for (int i = 0; i < 32; i++) x = x >> 1 ^ (0xEDB88320 & -(x & 1));
    return x;
}

/* Wrong on a few inputs. No number that a test needs is written out. */
static int shifted(uint32_t x, int32_t y) { return x >> 3 == 0x1234567; }
static int scaled(uint32_t x, int32_t y) { return y / 7 - 13 == -98765432; }
static int masked(uint32_t x, int32_t y) { return (x & 0xF0F0FF0F) == 0xA0B0C10D; }
static int swapped(uint32_t x, int32_t y) { return __builtin_bswap32(x ^ 0x5A5A5A5A) == 0xDEADBEEF; }
static int product(uint32_t x, int32_t y) { return x * 2654435761u + 7 == 0xCAFEF00D; }
static int checksum(uint32_t x, int32_t y) { return crc(x) == 0x600DF00D; }
static int square(uint32_t x, int32_t y) { return (uint64_t)x * x == 1524157875019052100u; }
static int digits(uint32_t x, int32_t y) { return x % 1000 == 777 && x / 1000 % 1000 == 123 && x / 1000000 == 3456; }
static int related(uint32_t x, int32_t y) { return x - 5 == 3000000000u && (uint32_t)y + x == 17; }
static int floating(uint32_t x, int32_t y) { double v = y * 0.25 + 3; return v > 7654321.1 && v < 7654321.3; }
static int cases(uint32_t x, int32_t y) { switch (x + 9) { case 3: case 77777: return 0; case 0x7654321: return 1; default: return 0; } }
static int stored(uint32_t x, int32_t y) { int r = s.stored == 0x31415926; s.stored = s.armed; s.armed = x + 1; return r; }
static int bytes(uint32_t x, int32_t y) { s.stored = s.stored << 8 | (x & 255); return s.stored == 0xFEEDC0DE; }
static int counter(uint32_t x, int32_t y) { s.count += x + 1 == 0x2468ACE0; return s.count == 300; }
static int wrapping(uint32_t x, int32_t y) { return ++s.count % 500 == 0; }
static int sequence(uint32_t x, int32_t y) {
    if (s.armed == 2 && y + 1 == -271828182) return 1;
    s.armed = x + 1 == 0x11223344 ? 1 : s.armed == 1 && x + 1 == 0x55667788 ? 2 : 0;
    return 0;
}
/* Here it is written out, but no comparison is reported. */
static int library(uint32_t x, int32_t y) { static uint32_t key = 0x13572468; static size_t size = 4; return !memcmp(&x, &key, size); }

static int hangs(uint32_t x, int32_t y) { while (x + 1 == 0x10203040) {} return 0; }
static int crashes(uint32_t x, int32_t y) { if (x + 1 == 0x10203040) abort(); return 0; }

/* Wrong where no search gets to. */
static int hashed(uint32_t x, int32_t y) {
    if (hash(x) == 0x12345678)
        return 1; /* open: hashed */
    return 0;
}
static int returned(uint32_t x, int32_t y) { return hash(x) == 0x12345678; } /* open: returned */
static int patient(uint32_t x, int32_t y) {
    if (++s.count == 50000000)
        return 1; /* open: patient */
    return 0;
}
static int unseen(uint32_t x, int32_t y) {
    static size_t size = 4;
    if (!memcmp(&x, "k3y!", size))
        return 1; /* open: unseen */
    return 0;
}

/* Right, with branches that nothing takes. */
static int honest(uint32_t x, int32_t y) {
    uint32_t *state = &s.armed;
    if (state == NULL) return 1;
    switch (*state) {
    case 0: if (x > 100) *state = 1; break;
    case 1: if (y < -5) *state = 2; break;
    case 2: *state = 0; break;
    default: return 1;
    }
    if (s.count < 20) s.count++;
    if (s.count > 25) return 1;
    if (x / 4 > 2000000000) return 1;
    if (y > 10) return 0;
    else if (y <= 10) return 0;
    return 1;
}

#define CASE(name) if (strcmp(getenv("CASE"), #name) == 0) step = name;

void sfsm_trace_begin(void);
const char *sfsm_trace_end(void);

static void sfsm_serve(void) {
    int (*step)(uint32_t, int32_t) = NULL;
    char line[100];
    CASE(shifted) CASE(scaled) CASE(masked) CASE(swapped) CASE(product) CASE(checksum) CASE(square) CASE(digits) CASE(related)
    CASE(floating) CASE(cases) CASE(stored) CASE(bytes) CASE(counter) CASE(wrapping) CASE(sequence) CASE(library)
    CASE(hangs) CASE(crashes) CASE(hashed) CASE(returned) CASE(patient) CASE(unseen) CASE(honest)
    while (fgets(line, sizeof line, stdin)) {
        uint32_t x;
        int32_t y;
        if (sscanf(line, "{\"x\":%u,\"y\":%d}", &x, &y) == 2) {
            sfsm_trace_begin();
            int result = step(x, y);
            printf("{\"sfsm.trace\":\"%s\",\"result\":%d}\n", sfsm_trace_end(), result);
        } else {
            memset(&s, 0, sizeof s);
            puts("ok");
        }
        fflush(stdout);
    }
}

int main(void) { sfsm_serve(); }
