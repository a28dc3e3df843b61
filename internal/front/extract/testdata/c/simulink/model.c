/* As a code generator writes it: inputs, outputs and state are all global. */
typedef unsigned char boolean_T;
typedef double real_T;

typedef struct {
    real_T pressure;
    boolean_T enable;
} ExtU;

typedef struct {
    boolean_T valve;
    real_T flow;
} ExtY;

ExtU rtU;
ExtY rtY;
static struct {
    boolean_T history[2];
} rtDW;

void model_step(void)
{
    int i, votes = rtU.pressure >= 2.5;

    for (i = 0; i < 2; i++)
        votes += rtDW.history[i];
    rtDW.history[1] = rtDW.history[0];
    rtDW.history[0] = rtU.pressure >= 2.5;
    rtY.valve = rtU.enable && votes >= 2;
    rtY.flow = rtU.enable && votes >= 2 ? 0.4 * rtU.pressure : 0.0;
}
