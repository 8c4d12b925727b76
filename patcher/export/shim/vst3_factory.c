/* VST 3's entry points, and the factory that describes and makes the plug-in. */

#include "text.h"
#include "vst3.h"

#define SDK_VERSION "VST 3.7.0"

static Uid find_class_id(void) {
    return UID(plugin.vst3_id[0], plugin.vst3_id[1], plugin.vst3_id[2], plugin.vst3_id[3]);
}

static const char *name_subcategories(void) { return plugin.has_input ? "Fx" : "Instrument|Synth"; }

static Result query(void *self, const Uid *id, void **found) {
    if (!id || !found) return INVALID_ARGUMENT;
    bool is_known = uid_equals(id, UNKNOWN_UID) || uid_equals(id, FACTORY_UID) ||
                    uid_equals(id, FACTORY_2_UID) || uid_equals(id, FACTORY_3_UID);
    *found = is_known ? self : NULL;
    return is_known ? RESULT_OK : NO_INTERFACE;
}

/* The factory is static, and never freed. */
static uint32_t count_references(void *self) { return 1; }

static Result describe(void *self, FactoryInfo *info) {
    if (!info) return INVALID_ARGUMENT;
    *info = (FactoryInfo){.vendor = VENDOR, .flags = UNICODE_FACTORY};
    return RESULT_OK;
}

static int32_t count_classes(void *self) { return 1; }

static Result describe_class(void *self, int32_t index, ClassInfo *info) {
    if (index || !info) return INVALID_ARGUMENT;
    *info =
        (ClassInfo){.id = find_class_id(), .cardinality = MANY_INSTANCES, .category = "Audio Module Class"};
    text_copy(info->name, sizeof info->name, plugin.name);
    return RESULT_OK;
}

static Result describe_class_2(void *self, int32_t index, ClassInfo2 *info) {
    if (index || !info) return INVALID_ARGUMENT;
    *info = (ClassInfo2){.vendor = VENDOR, .sdk_version = SDK_VERSION};
    text_copy(info->subcategories, sizeof info->subcategories, name_subcategories());
    text_copy(info->version, sizeof info->version, plugin.version);
    return describe_class(self, index, &info->basic);
}

static Result describe_class_wide(void *self, int32_t index, WideClassInfo *info) {
    ClassInfo2 narrow;
    if (!info || describe_class_2(self, index, &narrow) != RESULT_OK) return INVALID_ARGUMENT;
    *info = (WideClassInfo){.id = narrow.basic.id, .cardinality = narrow.basic.cardinality};
    text_copy(info->category, sizeof info->category, narrow.basic.category);
    text_copy(info->subcategories, sizeof info->subcategories, narrow.subcategories);
    /* Hosts compare the two names, so both are cut at the same place. */
    text_to_utf16(info->name, COUNT_OF(info->name), narrow.basic.name);
    text_to_utf16(info->vendor, COUNT_OF(info->vendor), narrow.vendor);
    text_to_utf16(info->version, COUNT_OF(info->version), narrow.version);
    text_to_utf16(info->sdk_version, COUNT_OF(info->sdk_version), narrow.sdk_version);
    return RESULT_OK;
}

static Result create(void *self, const Uid *class_id, const Uid *interface_id, void **created) {
    if (!class_id || !created) return INVALID_ARGUMENT;
    *created = NULL;
    if (!uid_equals(class_id, find_class_id())) return NO_INTERFACE;
    Vst3 *vst3 = vst3_create();
    if (!vst3) return OUT_OF_MEMORY;
    Result result = vst3_query(&vst3->component, interface_id, created);
    vst3_release(&vst3->component);
    return result;
}

static Result set_host(void *self, void *host) { return RESULT_OK; }

static const FactoryTable table = {
    {query, count_references, count_references},
    describe,
    count_classes,
    describe_class,
    create,
    describe_class_2,
    describe_class_wide,
    set_host,
};
static const FactoryTable *factory = &table;

EXPORT void *GetPluginFactory(void) { return &factory; }

#if defined _WIN32
EXPORT bool InitDll(void) { return true; }
EXPORT bool ExitDll(void) { return true; }
#elif defined __APPLE__
EXPORT bool bundleEntry(void *bundle) { return true; }
EXPORT bool bundleExit(void) { return true; }
#else
EXPORT bool ModuleEntry(void *library) { return true; }
EXPORT bool ModuleExit(void) { return true; }
#endif
