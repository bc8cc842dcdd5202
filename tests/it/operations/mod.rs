mod audit;
mod crowd;
mod database;
mod import;
mod process;
mod tls;
