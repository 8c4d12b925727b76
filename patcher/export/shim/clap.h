/* What the files of the CLAP plug-in share. */
#pragma once

#include "clap_abi.h"
#include "instance.h"

typedef struct {
    clap_plugin_t interface;
    const clap_host_t *host;
    Instance instance;
} Clap;

static inline Clap *clap_of(const clap_plugin_t *self) { return self->plugin_data; }

static inline Instance *instance_of(const clap_plugin_t *self) { return &clap_of(self)->instance; }

/* A host sees a step's number or a position, since CLAP has no tapers. */
static inline double clap_from_value(const Parameter *parameter, double value) {
    return parameter->step_count ? parameter_step(parameter, value) : parameter_position(parameter, value);
}

static inline double clap_to_value(const Parameter *parameter, double amount) {
    return parameter->step_count ? parameter_value_of_step(parameter, amount)
                                 : parameter_value_at(parameter, amount);
}

int32_t clap_process(const clap_plugin_t *self, const clap_process_t *process);
void clap_flush(const clap_plugin_t *self, const clap_input_events_t *input,
                const clap_output_events_t *output);
const void *clap_get_extension(const clap_plugin_t *self, const char *id);
