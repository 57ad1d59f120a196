-- Each plan table takes the name of the published one. New ones, and new columns, follow from their declarations.
alter table plan_weeks rename column probability to stockout_probability;
alter table plan_weeks rename to plan_weekly_demand;
alter table plan_attributes rename to plan_items;
