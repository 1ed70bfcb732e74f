// SPDX-License-Identifier: GPL-2.0

//! Graphs of entities and links: what is refused, how they start, and what their paths come to.

mod chain;
mod routes;
mod rules;
