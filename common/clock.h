#pragma once

// Milliseconds on a clock that never jumps; only differences mean anything.
double clock_ms(void);
