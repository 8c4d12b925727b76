/* A parameter's values, positions and steps, and the present value of each. */
#pragma once

#include "plugin.h"

/* -1 if there is none. */
int parameter_find(uint32_t id);

/* Hosts list the knobs first, and the preset only if there is a choice. */
uint32_t parameter_count_listed(void);
uint32_t parameter_listed_at(uint32_t place);

double parameter_default(uint32_t index);
double parameter_position(const Parameter *parameter, double value);
/* A stepped parameter's is that of the nearest step. */
double parameter_value_at(const Parameter *parameter, double position);
uint32_t parameter_step(const Parameter *parameter, double value);
double parameter_value_of_step(const Parameter *parameter, double step);
/* -1 if there is none. */
int parameter_find_step(const Parameter *parameter, uint32_t id);

/* A value for each parameter. Any thread may read or write one. */
typedef _Atomic double Setting;

/* At their defaults, or NULL. Free them with `memory_free`. */
Setting *settings_create(void);

/* Choosing another preset also sets every knob, and returns true. A value that is not finite is ignored. */
bool settings_change(Setting *settings, uint32_t index, double value);
void settings_copy(Setting *to, const Setting *from);
