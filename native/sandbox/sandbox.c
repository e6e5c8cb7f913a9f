/* The seccomp filter around an isolated algorithm module: it may compute, and use the descriptors that it was given. */
#include <errno.h>
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/sched.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#if defined(__x86_64__)
#define NATIVE_ARCH AUDIT_ARCH_X86_64
#elif defined(__aarch64__)
#define NATIVE_ARCH AUDIT_ARCH_AARCH64
#elif defined(__arm__)
#define NATIVE_ARCH AUDIT_ARCH_ARM
#else
#define NATIVE_ARCH 0
#endif

#define MAX_DATA_BYTES (1024ul * 1024 * 1024)

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define RETURN(action) BPF_STMT(BPF_RET | BPF_K, action)
#define ON(name, action) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_##name, 0, 1), RETURN(action)
#define ALLOW(name) ON(name, SECCOMP_RET_ALLOW)
#define DENIED (SECCOMP_RET_ERRNO | EPERM)
#define ALLOW_IF_FIRST_ARGUMENT(name, test, value)                                                                     \
  BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_##name, 0, 4), LOAD(args[0]), BPF_JUMP(BPF_JMP | test | BPF_K, value, 0, 1), \
      RETURN(SECCOMP_RET_ALLOW), RETURN(DENIED)

static int limit_resources(void) {
  /* A crash must not leave a core file, or wake a crash reporter. */
  return setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}) ||
         setrlimit(RLIMIT_DATA, &(struct rlimit){MAX_DATA_BYTES, MAX_DATA_BYTES}) ||
         prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
}

/*
 * Restricts every thread, for good. Returns 0 or an errno.
 *
 * A shared object's constructors run inside dlopen(), so the sandbox has to be up before it, and yet dlopen() has to
 * open a file. While `loading`, an open does nothing and returns 0, which is the descriptor of the module's code.
 * A second call then takes that away too.
 */
__attribute__((visibility("default"))) int ts_sandbox_restrict(int loading) {
  static int is_limited;
  if (NATIVE_ARCH == 0)
    return ENOSYS;
  if (!is_limited && limit_resources())
    return errno;
  is_limited = 1;

  const unsigned while_loading = loading ? SECCOMP_RET_ALLOW : DENIED;
  /* clang-format off */
  struct sock_filter program[] = {
    LOAD(arch), BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, NATIVE_ARCH, 1, 0), RETURN(SECCOMP_RET_KILL_PROCESS), LOAD(nr),

    ALLOW(read), ALLOW(write), ALLOW(readv), ALLOW(writev), ALLOW(pread64), ALLOW(fsync), ALLOW(close), ALLOW(futex),
    ALLOW(munmap), ALLOW(mprotect), ALLOW(mremap), ALLOW(madvise), ALLOW(brk), ALLOW(epoll_pwait), ALLOW(epoll_ctl),
    ALLOW(clock_gettime), ALLOW(clock_nanosleep), ALLOW(nanosleep), ALLOW(gettimeofday), ALLOW(sched_yield),
    ALLOW(rt_sigaction), ALLOW(rt_sigprocmask), ALLOW(rt_sigreturn), ALLOW(sigaltstack), ALLOW(restart_syscall),
    ALLOW(getpid), ALLOW(gettid), ALLOW(getrandom), ALLOW(set_robust_list), ALLOW(rseq), ALLOW(exit), ALLOW(exit_group),
#ifdef __arm__
    ALLOW(mmap2), ALLOW(fstat64), ALLOW(sigreturn), ALLOW(clock_gettime64), ALLOW(clock_nanosleep_time64),
    ALLOW(futex_time64), ON(fstatat64, while_loading),
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, __ARM_NR_cacheflush, 0, 1), RETURN(SECCOMP_RET_ALLOW),
#elif NATIVE_ARCH
    ALLOW(mmap), ALLOW(fstat), ALLOW(pkey_mprotect), ON(newfstatat, while_loading),
#endif
#ifdef SYS_epoll_wait
    ALLOW(epoll_wait),
#endif
    ON(statx, while_loading), ON(seccomp, while_loading), ON(openat, loading ? SECCOMP_RET_ERRNO : DENIED),

    /* Threads and abort(), but no other process. A filter cannot read clone3's flags, so glibc is made to use clone. */
    ON(clone3, SECCOMP_RET_ERRNO | ENOSYS),
    ALLOW_IF_FIRST_ARGUMENT(clone, BPF_JSET, CLONE_THREAD),
    ALLOW_IF_FIRST_ARGUMENT(tgkill, BPF_JEQ, (unsigned)getpid()),
    RETURN(DENIED),
  };
  /* clang-format on */
  struct sock_fprog filter = {sizeof program / sizeof *program, program};
  long result = syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_TSYNC, &filter);
  return result == 0 ? 0 : result < 0 ? errno : ESRCH;
}
