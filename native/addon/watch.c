/*
 * A Node addon that puts a descriptor on the event loop. koffi's own way builds an object for each event, which is a
 * tenth of a frame's cost, and calls back where promises do not advance and exceptions are lost. It also lets a worker
 * thread free what it took from C when it is terminated, for which JavaScript has no way.
 */
#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <node_api.h>
#include <stdlib.h>
#include <string.h>
#include <uv.h>

/* It follows its uv_poll_t in one block. Node's libuv may not be that of the header, so it is asked for the size. */
typedef struct {
  napi_env env;
  napi_ref callback;
} Watch;

static void on_ready(uv_poll_t *poll, int status, __attribute__((unused)) int events) {
  const Watch *watch = uv_handle_get_data((uv_handle_t *)poll);
  napi_env env = watch->env;
  napi_handle_scope scope;
  napi_value callback, failed, error;
  napi_open_handle_scope(env, &scope);
  napi_get_reference_value(env, watch->callback, &callback);
  napi_get_boolean(env, status < 0, &failed);
  if (napi_make_callback(env, NULL, callback, callback, 1, &failed, NULL) == napi_pending_exception &&
      napi_get_and_clear_last_exception(env, &error) == 0)
    napi_fatal_exception(env, error);
  napi_close_handle_scope(env, scope);
}

static void end_watch(void *poll) {
  const Watch *watch = uv_handle_get_data((uv_handle_t *)poll);
  napi_delete_reference(watch->env, watch->callback);
  /* A worker that ends unloads this addon before libuv calls back, so the callback must be libc's own. */
  uv_close(poll, (uv_close_cb)free);
}

/* open(fd, callback) gives a handle, which waits for nothing yet. */
static napi_value open_watch(napi_env env, napi_callback_info call) {
  napi_value arguments[2], handle;
  int32_t fd = -1;
  uv_loop_t *loop;
  napi_get_cb_info(env, call, &(size_t){2}, arguments, NULL, NULL);
  napi_get_value_int32(env, arguments[0], &fd);
  napi_get_uv_event_loop(env, &loop);
  uv_poll_t *poll = malloc(uv_handle_size(UV_POLL) + sizeof(Watch));
  int failure = poll ? uv_poll_init(loop, poll, fd) : -ENOMEM;
  if (failure) {
    free(poll);
    napi_throw_error(env, NULL, uv_strerror(failure));
    return NULL;
  }
  Watch *watch = (Watch *)((char *)poll + uv_handle_size(UV_POLL));
  watch->env = env;
  napi_create_reference(env, arguments[1], 1, &watch->callback);
  uv_handle_set_data((uv_handle_t *)poll, watch);
  /* A worker thread may end with watches open. */
  napi_add_env_cleanup_hook(env, end_watch, poll);
  napi_create_external(env, poll, NULL, NULL, &handle);
  return handle;
}

/* wait(handle, events) takes libuv's bits, or 0 to stop. */
static napi_value wait_for(napi_env env, napi_callback_info call) {
  napi_value arguments[2];
  void *poll;
  int32_t events = 0;
  napi_get_cb_info(env, call, &(size_t){2}, arguments, NULL, NULL);
  napi_get_value_int32(env, arguments[1], &events);
  int failure = napi_get_value_external(env, arguments[0], &poll) ? -EINVAL : uv_poll_start(poll, events, on_ready);
  if (failure)
    napi_throw_error(env, NULL, uv_strerror(failure));
  return NULL;
}

/* close(handle), after which the handle must not be used. */
static napi_value close_watch(napi_env env, napi_callback_info call) {
  napi_value handle;
  void *poll;
  napi_get_cb_info(env, call, &(size_t){1}, &handle, NULL, NULL);
  if (napi_get_value_external(env, handle, &poll) == 0) {
    napi_remove_env_cleanup_hook(env, end_watch, poll);
    end_watch(poll);
  }
  return NULL;
}

typedef struct {
  void (*function)(uintptr_t, uintptr_t);
  uint64_t arguments[2];
} Cleanup;

static void clean_up(void *data) {
  Cleanup *cleanup = data;
  cleanup->function(cleanup->arguments[0], cleanup->arguments[1]);
  free(cleanup);
}

/* atExit(library, name, first, second) has that function called at the thread's end, latest first. It gives a handle.
 */
static napi_value at_exit(napi_env env, napi_callback_info call) {
  napi_value arguments[4], handle;
  char path[PATH_MAX] = "", name[64] = "";
  napi_get_cb_info(env, call, &(size_t){4}, arguments, NULL, NULL);
  napi_get_value_string_utf8(env, arguments[0], path, sizeof path, NULL);
  napi_get_value_string_utf8(env, arguments[1], name, sizeof name, NULL);
  /* Never closed, so that the library outlasts the thread that loaded it. */
  void *library = dlopen(*path ? path : NULL, RTLD_NOW);
  Cleanup *cleanup = calloc(1, sizeof *cleanup);
  if (!library || !cleanup || !(cleanup->function = dlsym(library, name))) {
    free(cleanup);
    napi_throw_error(env, NULL, "A function for cleaning up was not found.");
    return NULL;
  }
  for (int i = 0; i < 2; i++)
    napi_get_value_bigint_uint64(env, arguments[2 + i], &cleanup->arguments[i], &(bool){false});
  napi_add_env_cleanup_hook(env, clean_up, cleanup);
  napi_create_external(env, cleanup, NULL, NULL, &handle);
  return handle;
}

/* cancel(handle), after which the handle must not be used. */
static napi_value cancel(napi_env env, napi_callback_info call) {
  napi_value handle;
  void *cleanup;
  napi_get_cb_info(env, call, &(size_t){1}, &handle, NULL, NULL);
  if (napi_get_value_external(env, handle, &cleanup) == 0) {
    napi_remove_env_cleanup_hook(env, clean_up, cleanup);
    free(cleanup);
  }
  return NULL;
}

static void add_function(napi_env env, napi_value exports, const char *name, napi_callback body) {
  napi_value function;
  napi_create_function(env, name, strlen(name), body, NULL, &function);
  napi_set_named_property(env, exports, name, function);
}

NAPI_MODULE_INIT() {
  add_function(env, exports, "open", open_watch);
  add_function(env, exports, "wait", wait_for);
  add_function(env, exports, "close", close_watch);
  add_function(env, exports, "atExit", at_exit);
  add_function(env, exports, "cancel", cancel);
  return exports;
}
