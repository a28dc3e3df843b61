/* Each function does something that the analysis does not follow. The comment after it is part of the error. */
int printf(const char *, ...), isalpha(int);
void *calloc(__SIZE_TYPE__, __SIZE_TYPE__), free(void *);

static int n;
static int next(void) { return ++n; }
static int minus(int a, int b) { return a - b; }
int operands(int x) { n = 0; return x == n + next(); } /* order of evaluation */
int arguments(int x) { n = 0; return x == minus(next(), next()); } /* order of evaluation */
int subscript(int x) { int a[2] = {0}; n = 0; if (x == 31337) a[n] = next(); return a[0]; } /* order of evaluation */
int compound(int x) { n = 0; n += next(); return x == n; } /* order of evaluation */
int initialisers(int x) { n = 0; int a[] = {next(), next()}; return x == a[0]; } /* order of evaluation */
int increment(int x) { int i = 0; i = i++; return x == i; } /* order of evaluation */

typedef int tiny __attribute__((mode(QI)));
struct holder { tiny value; };
int narrow_mode(int x) { struct holder h = {x}; return h.value == 1; } /* attribute `mode` */
struct __attribute__((scalar_storage_order("big-endian"))) big { int value; };
int byte_order(int x) { struct big b = {x}; return b.value == 1; } /* attribute `scalar_storage_order` */
__attribute__((optimize("fast-math"))) int fast(int x) { return x + 1e20 - 1e20 > 5; } /* attribute `optimize` */
int original;
extern int twin __attribute__((alias("original")));
int aliased(int x) { original = 0; twin = x; return original == 31337; } /* attribute `alias` */
int magnitude(int) __asm__("abs");
int renamed(int x) { return magnitude(x) == 31337; } /* given with `asm` */
struct wide { unsigned long long bits : 40; };
int wide_field(int x) { struct wide w = {x}; return w.bits + 1 == 0; } /* bit-field of more than 32 bits */

int assembly(int x) { __asm__("" : "+r"(x)); return x; } /* assembly code */
int builtin(int x) { return __builtin_popcount(x) == 31; } /* cannot see what */
int generic(int x) { return _Generic(x, int: 1, default: 2); } /* `_Generic` */
int counts(int x) { int length = 0; printf("%d%n", x, &length); return length > 9; } /* %n */
int beyond_the_table(int x) { return isalpha(x) != 0; } /* not a character */
int too_large(int x) { int y = x * 2.0; return x > 2000000000 ? y > 0 : 2; } /* may not fit */
int set_twice(int x) { struct { int a[2]; } s = {.a = {1, 2}, .a = {3}}; return x == s.a[1]; } /* sets a part twice */
int half_a_union(int x) { union { char a[4]; int i; } v; v.a[0] = x; return v.i; } /* before it is set */
int float_in_a_union(int x) { union { float f; int i; } v; v.f = x; return v.i; } /* only integers */
int formatted(int x) { char text[9]; __builtin_snprintf(text, 9, "%d", x); return text[0]; } /* what `snprintf` writes */
int next_member(int x) { struct { char a; int b; } s = {1, 300}; return x == (&s.a)[1]; } /* another type */
int distance(int x) { struct { char a; int b; char c; } s; return x == &s.c - &s.a; } /* same array */
int type_of(int x) { enum { ONE }; __typeof__(ONE) v = x; return v < 0; } /* `typeof` */
int most_aligned(int x) { struct __attribute__((aligned)) { char c; } s; return x == sizeof s; } /* `aligned` */

static int *local(void) { int gone = 5, *p = &gone; return p; }
int dangling(int x) { return x == *local(); } /* after its function has returned */
int freed(int x) { int *p = calloc(1, sizeof *p); free(p); return x == *p; } /* after it is freed */
static void reset(int *p) { n = 0; }
int jumping(int x) { { int g __attribute__((cleanup(reset))); if (x) goto out; } out: return n; } /* `goto` */
extern unsigned char level;
int mistyped_variable(int x) { level = x; return level == 0; } /* another type */
int other(int);
int mistyped(int x) { return other(x); } /* other types */
