/* A reentrant model, as Simulink Coder lays one out. */
#include <limits.h>

#if (ULONG_MAX != (0xFFFFFFFFU)) || (LONG_MAX != (0x7FFFFFFF))
#error Code was generated for compiler with different sized ulong/long.
#endif

typedef unsigned char boolean_T;
typedef struct { boolean_T request; short level; } ExtU_gate_T;
typedef struct { boolean_T open; } ExtY_gate_T;
typedef struct { unsigned long ticks; } DW_gate_T;
typedef struct { short threshold; } P_gate_T;
typedef struct tag_RTM_gate_T { const char *errorStatus; ExtU_gate_T *inputs; ExtY_gate_T *outputs; DW_gate_T *dwork; } RT_MODEL_gate_T;

P_gate_T gate_P = {50};

void gate_initialize(RT_MODEL_gate_T *const gate_M) { gate_M->dwork->ticks = 3; }

void gate_step(RT_MODEL_gate_T *const gate_M)
{
    DW_gate_T *gate_DW = (DW_gate_T *)gate_M->dwork;

    if (gate_M->inputs->request && gate_M->inputs->level > gate_P.threshold) gate_DW->ticks = 1000;
    else if (gate_DW->ticks > 0) gate_DW->ticks--;
    gate_M->outputs->open = gate_DW->ticks > 0;
}
