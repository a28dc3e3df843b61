/* Each function hides a special case where a careless reading of C would miss it.
   The comment after it gives an input and the result for that input. */
#include <ctype.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "board.h"

#pragma GCC diagnostic ignored "-Wall"
#pragma vendor_option = 3

#define TRAP(name) static int name(int32_t x)

static int early = 1, late;
__attribute__((constructor)) static void last(void) { late = early * 1000; }
static void __attribute__((constructor(200))) second(void) { early += 3; }
static void first(void) __attribute__((constructor(101)));
static void first(void) { early *= 70; }
TRAP(constructors_in_order) { return x == late; } /* 73000 -> 1 */

TRAP(constructor_in_another_file) { return x == board_serial(); } /* 900001 -> 1 */

__attribute__((weak)) int hook(int32_t x) { return 0; }
TRAP(weak_function) { return hook(x); } /* 31337000 -> 1 */

int lonely(int32_t) __attribute__((weak));
int lonely(int32_t x) { return 0; }
TRAP(weak_and_nothing_else_in_the_other_file) { return lonely(x); } /* -77000 -> 1 */

const int32_t trip __attribute__((weak)) = 5;
TRAP(weak_variable) { return x == trip; } /* 6000000 -> 1 */

__attribute__((weak)) int fallback(int32_t x) { return x == 123456; }
TRAP(weak_and_not_overridden) { return fallback(x); } /* 123456 -> 1 */

TRAP(library_function_in_another_file) { return toupper(7) == x; } /* 700007 -> 1 */

long long llabs(long long x) { return x == -400000; }
TRAP(own_function_with_a_builtin_name) { return llabs(x); } /* -400000 -> 1 */

static int trail;
static void leave(int *digit) { trail = trail * 10 + *digit; }
#define GUARD __attribute__((cleanup(leave)))
TRAP(cleanups_in_reverse) { trail = 0; { GUARD int a = 1, b = 2; int c GUARD = x == 70000, d = 9; } return trail; } /* 70000 -> 121 */
TRAP(cleanup_on_break) { trail = 0; for (int i GUARD = 1;; i++) { int j GUARD = 7; if (i == 2 || x == 80000) break; } return trail; } /* 80000 -> 71 */
static int guarded(int32_t x) { int g GUARD = x == 90000; return trail; }
TRAP(cleanup_after_return) { trail = 4; int before = guarded(x); return before * 100 + trail; } /* 90000 -> 441 */

typedef enum { A, B } PACKED small;
typedef enum __attribute__((packed)) { LOW = -1, HIGH = 200 } middle;
struct frame { small kind; middle level; enum { P, Q } PACKED other; };
TRAP(packed_enum_wraps) { small s = x; return x == 65537 && s == B; } /* 65537 -> 1 */
TRAP(packed_enum_in_a_struct) { return x == 100000 * (int)sizeof(struct frame); } /* 600000 -> 1 */
TRAP(packed_enum_in_a_header) { return x == 100000 * (int)sizeof(board_mode); } /* 100000 -> 1 */

#pragma pack(push, 1)
struct wire { char tag; int32_t value; };
#pragma pack(pop)
TRAP(pragma_pack) { return x == 100000 * (int)sizeof(struct wire); } /* 500000 -> 1 */

TRAP(sizes_of_expressions) { char c = 0; return x == (int)(10000 * sizeof 'a' + 1000 * sizeof(c + c) + 100 * sizeof(c < 1) + 10 * sizeof A + sizeof !c); } /* 44444 -> 1 */
TRAP(size_does_not_evaluate) { int i = 0; return x == 100000 * (int)sizeof(i++) + i; } /* 400000 -> 1 */

static _Thread_local int seen;
TRAP(thread_local_is_reset) { int before = seen; seen = x == 500005; return before + 2 * seen; } /* 500005 -> 2 */

static int is_magic(int32_t x) { return x == 271828; }
static int apply(int (*f)(int32_t), int32_t x) { return f(x); }
static int apply_plainly(int f(int32_t), int32_t x) { return f(x); }
TRAP(function_as_parameter) { return apply(is_magic, x) + apply_plainly(&is_magic, x); } /* 271828 -> 2 */

TRAP(double_threshold) { return x * 0.1 > 100000.2; } /* 1000002 -> 1 */
TRAP(float_loses_digits) { return (float)x == 16777216.0f; } /* 16777217 -> 1 */
TRAP(float_against_integer) { float limit = 33554432; return x < limit; } /* 33554431 -> 0 */
TRAP(float_absorbs) { return x + 1e9f > 1e9f; } /* 32 -> 0 */
TRAP(double_cancels) { return x + 1e20 - 1e20 > 5; } /* 8192 -> 0 */
TRAP(float_band) { return fabsf(x * 0.001f - 70000) < 0.5f; } /* 69999500 -> 1 */
TRAP(float_constant_in_double) { return x * 1e-9 > 0.1f; } /* 100000001 -> 0 */
TRAP(truncation) { return x < 0 || x > 120 ? 0 : (int)(x * 0.29 * 100); } /* 1 -> 28 */
TRAP(floor_of_a_quotient) { return floor((x & 63) * 0.3 / 0.1); } /* 1048577 -> 2 */
TRAP(logarithm) { return x == 100000 * (int)log10(1000); } /* 300000 -> 1 */
TRAP(negative_zero) { double z = -0.0; return x == 222222 && 1 / fabs(z) > 0; } /* 222222 -> 1 */

static void twice(int *a, int *b) { *a += 1; *b *= 2; }
TRAP(aliased_parameters) { int n = 3, m = 3; twice(&n, x == 444444 ? &n : &m); return n; } /* 444444 -> 8 */
TRAP(overlapping_move) { int a[3] = {x == 555555, 2, 3}; memmove(a + 1, a, 2 * sizeof *a); return a[1] * 10 + a[2]; } /* 555555 -> 12 */
TRAP(union_bytes) { union { int32_t all; uint8_t byte[4]; } u = {x}; return u.byte[3] == 0x7F; } /* 2130706432 -> 1 */
TRAP(signed_meets_unsigned) { return x > 4000000000u; } /* -5 -> 1 */
TRAP(hexadecimal_is_unsigned) { return x == 0xFFFF0000; } /* -65536 -> 1 */
TRAP(character_constant) { return x == (char)'\x7f' * 1000 + '\0'; } /* 127000 -> 1 */
TRAP(least_has_no_opposite) { return x < 0 && -x < 0; } /* -2147483648 -> 1 */
TRAP(assignment_has_the_narrow_value) { uint8_t b; return (b = x) == 1 && x > 1000000; } /* 1048577 -> 1 */
TRAP(flag_is_not_a_low_bit) { _Bool b = x & 0x100000; return b; } /* 1048576 -> 1 */

static const struct { int a[2]; unsigned f : 3; int g : 5; } table[] = {[1] = {1, 2, 9, -3}, [0].a[1] = 7, 5};
TRAP(initialiser_without_braces) { return x == table[0].f * 100000 + table[1].f * 1000 + table[1].g; } /* 500997 -> 1 */

#if defined(__has_attribute) && __has_attribute(packed) && !__has_attribute(no_such_thing)
#define MAGIC 888888
#else
#define MAGIC 1
#endif
TRAP(question_to_the_compiler) { return x == MAGIC; } /* 888888 -> 1 */
TRAP(offset_of_a_member) { return x == 100000 * (int)offsetof(struct frame, level); } /* 200000 -> 1 */
TRAP(union_starts_signed) { union { int8_t s; uint8_t u; } v = {-1}; return x == 1000 * v.u; } /* 255000 -> 1 */

TRAP(store_follows_the_call) { trail = 1; trail = guarded(x) + 5; return trail; } /* 90000 -> 6 */
TRAP(barrier) { int r = x == 777777; __asm__ volatile("" ::: "memory"); return r; } /* 777777 -> 1 */

static int (*const traps[])(int32_t) = {
    constructors_in_order,
    constructor_in_another_file,
    weak_function,
    weak_and_nothing_else_in_the_other_file,
    weak_variable,
    weak_and_not_overridden,
    library_function_in_another_file,
    own_function_with_a_builtin_name,
    cleanups_in_reverse,
    cleanup_on_break,
    cleanup_after_return,
    packed_enum_wraps,
    packed_enum_in_a_struct,
    packed_enum_in_a_header,
    pragma_pack,
    sizes_of_expressions,
    size_does_not_evaluate,
    thread_local_is_reset,
    function_as_parameter,
    double_threshold,
    float_loses_digits,
    float_against_integer,
    float_absorbs,
    double_cancels,
    float_band,
    float_constant_in_double,
    truncation,
    floor_of_a_quotient,
    logarithm,
    negative_zero,
    aliased_parameters,
    overlapping_move,
    union_bytes,
    signed_meets_unsigned,
    hexadecimal_is_unsigned,
    character_constant,
    least_has_no_opposite,
    assignment_has_the_narrow_value,
    flag_is_not_a_low_bit,
    initialiser_without_braces,
    question_to_the_compiler,
    offset_of_a_member,
    union_starts_signed,
    store_follows_the_call,
    barrier,
};

int step(uint8_t which, int32_t x) { return traps[which](x); }
