-- One row for each earlier plan and horizon.
-- horizon: Weeks ahead.
select as_of, horizon from forecasts_history where false
