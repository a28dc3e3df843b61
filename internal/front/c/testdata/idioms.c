/* A case for each way in which libraries treat memory and strings. */
#include <ctype.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

struct base { uint8_t kind; };
struct derived { struct base base; int16_t level; };
struct entry { void *data; size_t size; };

static const uint8_t nibbles[16] = {0, 7, 14, 9, 28, 27, 18, 21, 56, 63, 54, 49, 36, 35, 42, 45};

static void fetch(const struct entry *entry, void *to) { memcpy(to, entry->data, entry->size); }
static int16_t level_of(struct base *b) { return ((struct derived *)b)->level; }
static void *grab(size_t size) { return malloc(size); }
static int sum(const char *s) { int n = 0; while (*s) n += *s++; return n; }

long step(uint8_t which, int8_t x, uint8_t u)
{
    uint8_t bytes[4] = {u, x, 0x80, 0};
    char text[4] = {u & 0x7F, 'K'};

    switch (which) {
    case 0: { int16_t n; memcpy(&n, bytes, sizeof n); return n; }
    case 1: { uint16_t n = u * 200; memcpy(bytes + 1, &n, 2); return bytes[1] - bytes[2]; }
    case 2: { uint16_t stored = u, n; fetch(&(struct entry){&stored, 2}, &n); return n; }
    case 3: { struct derived d = {{1}, x}; return level_of(&d.base); }
    case 4: { signed char *s = (signed char *)bytes; s[3] = x; return s[0] + bytes[3]; }
    case 5: return !strcmp(text, "OK") + 2 * (strncmp(text, "Mx", 1) < 0) + 4 * (memcmp(bytes, "\x07", 1) > 0);
    case 6: return strlen(text) + sum("abc") + sum(text);
    case 7: { void *flag = (void *)(uintptr_t)u; return flag ? (uintptr_t)flag + 1 : 7; }
    case 8: { void *v = grab(2 * sizeof(int)); int *p = v, *q = v; p[1] = x; x = q[1]; free(v); return x; }
    case 9: { int16_t a[2]; memset(a, x < 0 ? 0xFF : 1, sizeof a); return a[1]; }
    case 10: { char copy[4]; strcpy(copy, x < 0 ? "no" : "yes"); return copy[2] + toupper(u); }
    case 11: { uint8_t copy[4] = {0}; memcpy(copy, bytes, u & 3); return copy[1] + copy[2]; }
    case 12: { struct { char a; int b; } s = {1, x}; memset(&s.a, 0, 4); return s.a + s.b + !strcmp("a\0b", "a"); }
    case 13: { struct __attribute__((packed)) { uint8_t a; int16_t b; } s = {u, x}; int n = 0;
               for (uint8_t *p = (uint8_t *)&s; p < (uint8_t *)(&s + 1); p++) n += *p;
               return n; }
    case 14: { uint16_t n = 0x1234; ((uint8_t *)&n)[x < 0] = u; return n; }
    case 15: { struct derived d = {{u}, x}; int16_t *level = &d.level; return ((struct derived *)((char *)level - offsetof(struct derived, level)))->base.kind; }
    case 16: return nibbles[(u ^ x) & 15];
    case 17: { int n = 1 + (u & 3), path[n]; for (int i = 0; i < n; i++) path[i] = x + i; return path[n - 1]; }
    case 18: { atomic_uint n; atomic_init(&n, u); unsigned old = atomic_fetch_add(&n, 3); atomic_store(&n, n + old); return atomic_load(&n); }
    }
    return -1;
}
