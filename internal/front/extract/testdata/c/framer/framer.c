/* Receives frames of a start byte, a length, a payload and a CRC, and reports the first byte of each good one. */
#include <stdint.h>

#define START 0x7E

static enum { HUNTING, LENGTH, PAYLOAD, CHECK } state;
static uint8_t payload[200], length, received, crc;

static void add_to_crc(uint8_t *sum, uint8_t byte)
{
    *sum ^= byte;
    for (int bit = 0; bit < 8; bit++) {
        if (*sum & 0x80)
            *sum = *sum << 1 ^ 0x07;
        else
            *sum <<= 1;
    }
}

static void keep(uint8_t *buffer, uint8_t byte) { buffer[received++] = byte; }

int framer_step(uint8_t byte)
{
    switch (state) {
    case HUNTING:
        if (byte == START)
            state = LENGTH;
        break;
    case LENGTH:
        length = byte;
        received = crc = 0;
        state = length > 0 && length <= sizeof payload ? PAYLOAD : HUNTING;
        break;
    case PAYLOAD:
        keep(payload, byte);
        add_to_crc(&crc, byte);
        if (received == length)
            state = CHECK;
        break;
    case CHECK:
        state = HUNTING;
        return byte == crc ? payload[0] : -2;
    }
    return -1;
}
