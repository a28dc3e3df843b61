/* Bit-fields in a union, edges in a mask, a table of functions, and arithmetic that wraps. */
#include <stdint.h>

#define KEY_MODE 0x01
#define KEY_TEST 0x80

typedef union {
    uint8_t raw;
    struct {
        uint8_t lamp : 1;
        uint8_t mode : 2;
    } bits;
} leds_t;

static uint8_t plain(uint8_t x) { return x >> 4; }
static uint8_t shifted(uint8_t x) { return x + 200; }
static uint8_t inverse(uint8_t x) { return ~x; }

static uint8_t (*const views[])(uint8_t) = {plain, shifted, inverse};
static struct {
    unsigned mode : 2;
    uint8_t keys;
} panel;

uint8_t panel_step(uint8_t keys, uint8_t dial, leds_t *leds)
{
    uint8_t rising = (keys ^ panel.keys) & keys;

    panel.keys = keys;
    if (rising & KEY_MODE)
        panel.mode = (panel.mode + 1) % (sizeof views / sizeof views[0]);
    leds->raw = 0;
    leds->bits.mode = panel.mode;
    leds->bits.lamp = !!(keys & KEY_TEST);
    return views[panel.mode](dial);
}
