"""Looking ahead from today: the dates, the changes to the study, the near stages solved again, and the futures."""
