#ifndef MOTOR_H
#define MOTOR_H
#include <stdbool.h>
#include <stdint.h>

#define COLD (-10)
#define FAULT_MASK (1u << 3)

typedef enum { CMD_NONE, CMD_START, CMD_STOP, CMD_COUNT } command_t;
typedef enum { LED_OFF, LED_GREEN, LED_RED } led_t;

typedef struct {
    command_t command;
    int8_t temp;
    uint8_t status;
} motor_in_t;

typedef struct {
    int16_t duty;
    led_t led;
} motor_out_t;

typedef struct motor {
    enum { STOPPED, RUNNING, FAILED } state;
    motor_in_t last;
    int16_t limit;
    uint32_t starts;
} motor_t;

void motor_init(motor_t *m);
void motor_step(motor_t *m, const motor_in_t *in, motor_out_t *cmd);
int16_t derate(int16_t limit, int8_t temp);
#endif
