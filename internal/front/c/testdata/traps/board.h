#define PACKED __attribute__((__packed__))

typedef enum { BOARD_OFF, BOARD_ON } PACKED board_mode;

int board_serial(void);
