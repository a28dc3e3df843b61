package c

import (
	"testing"

	"sfsm/internal/front/derive/derivetest"
)

func TestOperationsOnBitsMayBeNested(t *testing.T) {
	t.Parallel()
	path := write(t, "a.c", `#include <stdint.h>
static const uint16_t table[16] = {0, 0x1021, 0x2042, 0x3063, 0x4084, 0x50A5, 0x60C6, 0x70E7, 0x8108, 0x9129, 0xA14A, 0xB16B, 0xC18C, 0xD1AD, 0xE1CE, 0xF1EF};
uint16_t by_table(uint8_t byte) {
    static uint16_t crc = 0xFFFF;
    crc = table[crc >> 12 ^ byte >> 4] ^ crc << 4;
    return crc = table[crc >> 12 ^ (byte & 15)] ^ crc << 4;
}
uint16_t by_bits(uint8_t byte) {
    static uint16_t crc = 0xFFFF;
    crc ^= byte;
    for (int i = 0; i < 8; i++) crc = crc & 1 ? crc >> 1 ^ 0xA001 : crc >> 1;
    return crc;
}
uint32_t by_masks(uint8_t byte) {
    static uint32_t crc = 0xFFFFFFFF;
    crc ^= byte;
    for (int i = 0; i < 8; i++) crc = (crc >> 1) ^ (0xEDB88320 & -(crc & 1));
    return ~crc;
}
uint8_t by_branches(_Bool skip, uint8_t byte) {
    static uint8_t crc;
    for (int i = 0; i < 8 && !skip; i++, byte <<= 1) {
        if ((crc ^ byte) & 0x80) crc = (crc << 1) ^ 0x31;
        else crc <<= 1;
    }
    return crc;
}
uint8_t steady(uint8_t pins) {
    static uint8_t samples[5];
    uint8_t all = 0xFF, any = 0;
    for (int i = 4; i >= 0; i--) {
        samples[i] = i > 0 ? samples[i - 1] : pins;
        all &= samples[i], any |= samples[i];
    }
    return any & ~all;
}`)
	for _, name := range []string{"by_table", "by_bits", "by_masks", "by_branches", "steady"} {
		t.Run(name, func(t *testing.T) { derivetest.Agree(t, analyse(t, Options{Path: path, Func: name}), 300) })
	}
}
