/* A case for each way in which libraries treat memory and strings. */
#include <ctype.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct base { uint8_t kind; };
struct derived { struct base base; int16_t level; };
struct entry { void *data; size_t size; };
struct __attribute__((packed)) header { uint8_t kind : 3, urgent : 1; int8_t level : 4; int16_t length; uint8_t rest[2]; };
union frame { uint8_t raw[12]; struct { struct header header; uint16_t words[3]; }; float unused; };
union word { uint32_t all; uint8_t bytes[4]; struct { uint8_t low : 4, high : 4, more[3]; } parts; };
_Static_assert(sizeof(struct header) == 5);

static const uint8_t nibbles[16] = {0, 7, 14, 9, 28, 27, 18, 21, 56, 63, 54, 49, 36, 35, 42, 45};

static void fetch(const struct entry *entry, void *to) { memcpy(to, entry->data, entry->size); }
static int16_t level_of(struct base *b) { return ((struct derived *)b)->level; }
static void *grab(size_t size) { return malloc(size); }
static int sum(const char *s) { int n = 0; while (*s) n += *s++; return n; }
static int length_of(const struct header *h) { return h->length + h->level + h->rest[h->urgent]; }

static void say(const char *format, ...)
{
    char line[32];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
}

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
    case 19: { uint8_t wire[6] = {u, x, 0xFF, 3, 4, 5}; return length_of((struct header *)(wire + (x < 0))); }
    case 20: { uint8_t wire[6] = {u}; struct header *h = (struct header *)wire; h->level = x; h->length = -x; return wire[0] + 3 * wire[1] + 7 * wire[2]; }
    case 21: { union frame f = {{u, x, 1, 2, 3}}; f.words[u & 1] = x; return length_of(&f.header) + f.raw[6] + f.raw[9]; }
    case 22: { union frame f; struct header h = {u, 1, x, 300, {8, 9}}; f.header = h; f.raw[2] = u; h = f.header; return length_of(&h) + h.kind; }
    case 23: { union word w; w.parts.high = u; w.parts.low = x; memset(w.parts.more, u, 3); return w.all; }
    case 24: { union word w; memcpy(w.bytes, bytes, 2); w.bytes[3] = 1; return w.parts.high + w.parts.more[0] + w.bytes[3]; }
    case 25: { uint16_t *words = (uint16_t *)bytes; words[1] = u + 500; return *words + *(words + 1) + bytes[3]; }
    case 26: { union { char a[4]; int i; } v = {"abc"}; union frame f = {.words = {u, 2}}; return v.i + f.raw[6] + f.raw[8]; }
    case 27: { char copy[8]; strncpy(copy, text, 6); strcat(copy, "!"); return copy[1] + copy[2] + copy[5] + strnlen(copy, x & 3); }
    case 28: { const char *digits = "0123", *at = strchr(digits, u); return (at ? at - digits : 9) + !memchr(bytes, 7, 2); }
    case 29: say("%d %s", x, text); snprintf(text, sizeof text, "%d", atoi(text)); return u;
    case 30: { uint8_t many[40] = {0}; memset(many + 3, u, x & 31); return many[2] + many[3] + many[20] + many[34]; }
    }
    return -1;
}
