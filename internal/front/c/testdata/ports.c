/* Each step function meets the world in another way. The comment before it gives its
   initialiser, and then the inputs and outputs that it should have. */
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

uint32_t millis(void);
bool read_pin(uint8_t pin);
void set_heater(bool on);
void write_pin(uint8_t pin, uint8_t level);
void set_motors(int8_t left, int8_t right);
void beep(void);
void log_message(const char *format, ...);
void show(const char *text);

/* : millis read_pin_3 read_pin_4 -> set_heater write_pin_7 set_motors_left set_motors_right beep show */
void functions(void)
{
    static uint32_t since;
    uint32_t now = millis();

    if (read_pin(3)) since = now;
    if (!read_pin(4)) return;
    set_heater(now - since < 30000);
    write_pin(7, now & 1);
    if (now & 2) set_motors(10, -10); else set_motors(0, 0);
    if (now - since > 40000) beep(), log_message("late by %d", now - since);
    show(now & 4 ? "hot" : "cold");
}

uint16_t adc_read(uint8_t channel);
void set_led(uint8_t index, bool on);
void scanning_init(void) { set_led(2, true); }

/* scanning_init: adc_read -> set_led_index set_led_on adc_read_channel */
void scanning(void)
{
    static uint8_t channel;

    if (adc_read(channel) > 60000) set_led(channel, channel == 1);
    channel = (channel + 1) % 3;
}

struct frame { uint16_t id; uint8_t flags : 3, urgent : 1; };
static struct bus { void *hardware; int speed; } first, second;
bool bus_receive(struct bus *, struct frame *frame);
void bus_send(struct bus *, const struct frame *frame);
int i2c_read(uint8_t address, uint8_t *data, int length);

/* : bus_receive_id bus_receive_flags bus_receive_urgent bus_receive i2c_read_72_data0 i2c_read_72_data1 -> bus_send_first_id bus_send_first_flags bus_send_first_urgent bus_send_second_id bus_send_second_flags bus_send_second_urgent */
void pointers(void)
{
    struct frame frame;
    uint8_t raw[2];

    if (!bus_receive(&first, &frame)) return;
    i2c_read(0x48, raw, 2);
    if (frame.urgent) frame.id = raw[0] << 8 | raw[1];
    bus_send(&second, &frame);
    if (frame.flags == 5) bus_send(&first, &frame);
}

struct latch {
    bool closed;
    uint8_t limit;
    uint8_t (*sense)(uint8_t id);
    void (*on_change)(bool closed);
    uint8_t (*filter)(uint8_t);
};
#define LIMIT 100
void latch_init(struct latch *l, uint8_t (*sense)(uint8_t), uint8_t limit) { *l = (struct latch){false, limit}; l->sense = sense; }

/* latch_init(_, level, LIMIT + 1): level_5 -> on_change */
void callbacks(struct latch *l)
{
    uint8_t level = l->sense(5);

    if (l->filter) level = l->filter(level);
    if ((level > l->limit) != l->closed && l->on_change) l->on_change(l->closed = !l->closed);
}

/* : x -> alarm */
void parameter(uint8_t x, void (*alarm)(uint8_t code)) { if (x > 200) alarm(x - 200); }

typedef struct { volatile uint32_t MODE, IN, OUT; } gpio;
#define GPIOA ((gpio *)0x40020000UL)
#define STATUS (*(volatile uint8_t *)0x25)
#define TIMER(n) ((volatile uint16_t *)0x4000)[n]
static gpio *const keys = GPIOA;
static void set_bits(gpio *port, uint32_t bits) { port->OUT |= bits; }
void registers_init(void) { GPIOA->MODE = 5; GPIOA->OUT = 0x100; }

/* registers_init: GPIOA_IN STATUS reg_4006 -> GPIOA_OUT */
void registers(void)
{
    if (keys->IN & 4) set_bits(GPIOA, 1);
    else if (STATUS & 0x80 && TIMER(3) > 500) GPIOA->OUT &= ~0x101u;
}

/* : time -> result */
bool library(void) { return time(0) % 60 < 30; }
