//! The `illposed` command, under an allocator that refuses where Rust would abort.

mod allocator;

fn main() -> std::process::ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    allocator::save_address_space();
    illposed::command::run(std::env::args_os()).into()
}
