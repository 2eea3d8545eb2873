# Time an installed Rpath on the plain model. Called by benchmarks/engine.py.
# Arguments: model file, diet file, K, method, yearly efforts joined by commas, output file.
suppressMessages(library(Rpath))
given <- commandArgs(trailingOnly = TRUE)
effort <- as.numeric(strsplit(given[5], ",")[[1]])
years <- seq_along(effort)

inputs <- read.rpath.params(given[1], given[2])
scene <- rsim.scenario(rpath(inputs), inputs, years = years)
scene$params$VV[scene$params$PreyFrom > 0] <- as.numeric(given[3])
scene$params$DD[] <- 1e12  # no handling time
scene$fishing$ForcedEffort[, -1] <- rep(effort, each = 12)

# Only the run is timed, not its set-up.
seconds <- Inf
for (repeat_number in 1:5) {
  used <- system.time(run <- rsim.run(scene, method = given[4], years = years))
  seconds <- min(seconds, used[["user.self"]] + used[["sys.self"]])
}
# RK4 records the end of each month, Adams-Bashforth its start.
biomass <- run$out_Biomass
if (given[4] == "RK4") biomass <- rbind(scene$start_state$Biomass, biomass)
write.csv(biomass[, -1], given[6], row.names = FALSE)
cat(seconds)
