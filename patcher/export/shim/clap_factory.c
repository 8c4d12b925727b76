/* CLAP's entry point, and the life of an instance. */

#include "clap.h"
#include "memory.h"
#include "text.h"

static const char *const effect_features[] = {"audio-effect", "stereo", "mono", NULL};
static const char *const instrument_features[] = {"instrument", "synthesizer", "stereo", NULL};
static clap_plugin_descriptor_t descriptor;

static bool init(const clap_plugin_t *self) { return true; }

static void do_nothing(const clap_plugin_t *self) {}

static void destroy(const clap_plugin_t *self) {
    instance_close(instance_of(self));
    memory_free(clap_of(self));
}

static bool activate(const clap_plugin_t *self, double rate, uint32_t fewest_frames, uint32_t most_frames) {
    Instance *instance = instance_of(self);
    uint32_t former_latency = instance->latency;
    if (!instance_set_rate(instance, rate) || !instance_activate(instance)) return false;
    const clap_host_t *host = clap_of(self)->host;
    const clap_host_latency_t *latency = host->get_extension(host, CLAP_EXT_LATENCY);
    if (latency && instance->latency != former_latency) latency->changed(host);
    return true;
}

static void deactivate(const clap_plugin_t *self) { instance_deactivate(instance_of(self)); }

static void reset(const clap_plugin_t *self) { instance_reset(instance_of(self)); }

static uint32_t count_plugins(const clap_plugin_factory_t *factory) { return 1; }

static const clap_plugin_descriptor_t *describe(const clap_plugin_factory_t *factory, uint32_t index) {
    return index ? NULL : &descriptor;
}

static const clap_plugin_t *create(const clap_plugin_factory_t *factory, const clap_host_t *host,
                                   const char *id) {
    Clap *clap = text_equals(id, plugin.clap_id) ? memory_allocate(sizeof *clap) : NULL;
    if (!clap) return NULL;
    clap->host = host;
    clap->interface = (clap_plugin_t){
        .desc = &descriptor,
        .plugin_data = clap,
        .init = init,
        .destroy = destroy,
        .activate = activate,
        .deactivate = deactivate,
        .start_processing = init,
        .stop_processing = do_nothing,
        .reset = reset,
        .process = clap_process,
        .get_extension = clap_get_extension,
        .on_main_thread = do_nothing,
    };
    if (instance_open(&clap->instance)) return &clap->interface;
    destroy(&clap->interface);
    return NULL;
}

static bool open_library(const char *path) {
    descriptor = (clap_plugin_descriptor_t){
        .clap_version = CLAP_VERSION_INIT,
        .id = plugin.clap_id,
        .name = plugin.name,
        .vendor = VENDOR,
        .url = "",
        .manual_url = "",
        .support_url = "",
        .version = plugin.version,
        .description = plugin.description,
        .features = plugin.has_input ? effect_features : instrument_features,
    };
    return true;
}

static void close_library(void) {}

static const void *get_factory(const char *id) {
    static const clap_plugin_factory_t factory = {count_plugins, describe, create};
    return text_equals(id, CLAP_PLUGIN_FACTORY_ID) ? &factory : NULL;
}

EXPORT const clap_plugin_entry_t clap_entry = {CLAP_VERSION_INIT, open_library, close_library, get_factory};
