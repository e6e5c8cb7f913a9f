/* Built against the header beside it, as a module of that release was. */
#include "tscamera-ipa.h"

const struct ipa_module_info ipaModuleInfo = {IPA_MODULE_API_VERSION, 1, "raw", "fixed-gains", "MIT"};

void *ipaCreate(void) {
  static char instance;
  return &instance;
}

void ipaDestroy(void *instance) {}

int ipaConfigure(void *instance, const struct ipa_setup *setup, struct ipa_result *result) {
  return setup->tuning_json[0] != '{';
}

int ipaProcess(void *instance, const struct ipa_frame *frame, const struct ipa_statistics *statistics,
               struct ipa_result *result) {
  result->parameters.colour_gains[0] = 1.25f;
  result->parameters.colour_gains[1] = 1.75f;
  result->lux = IPA_ZONES + ipa_control_value(frame, "ExposureValue", 0);
  return statistics->green[0] <= statistics->red[0];
}
