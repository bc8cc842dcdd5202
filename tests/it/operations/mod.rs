mod audit;
mod database;
mod import;
mod process;
mod tls;
